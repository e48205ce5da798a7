//! Deciding whether a history meets a consistency condition.

mod search;
mod verdict;

pub use verdict::{CheckError, Decision, Limit, Order, Refutation, Verdict};

use crate::{History, Property, Spec};

/// Checks histories against one spec and one consistency condition.
#[derive(Clone, Debug)]
#[must_use]
pub struct Checker<S> {
    initial: S,
    condition: Property,
    max_states: u64,
}

impl<S: Spec> Checker<S> {
    /// Checks linearizability, with no limit, for an object that starts in the state `initial`.
    pub fn new(initial: S) -> Self {
        Self {
            initial,
            condition: Property::Linearizable,
            max_states: u64::MAX,
        }
    }

    /// Checks another consistency condition.
    pub fn condition(mut self, condition: Property) -> Self {
        self.condition = condition;
        self
    }

    /// Gives up after visiting so many states.
    pub fn max_states(mut self, states: u64) -> Self {
        self.max_states = states;
        self
    }

    /// Whether the history meets the condition. This is cheaper than [`Self::check`].
    pub fn decide(&self, history: &History) -> Result<Decision, CheckError> {
        Ok(match self.check(history)? {
            Verdict::Yes(_) => Decision::Yes,
            Verdict::No(_) => Decision::No,
            Verdict::Undecided(_) => Decision::Undecided,
        })
    }

    /// Whether the history meets the condition, and why.
    pub fn check(&self, history: &History) -> Result<Verdict, CheckError> {
        let operations = history.operations();
        self.check_ordered(history, &|earlier, later| {
            operations[earlier].precedes(&operations[later])
        })
    }

    /// As [`Self::check`], but `precedes` says which call comes before which, in place of real
    /// time. It is a strict partial order on the calls' indices, such as happens-before.
    pub fn check_ordered(
        &self,
        history: &History,
        precedes: &dyn Fn(usize, usize) -> bool,
    ) -> Result<Verdict, CheckError> {
        if self.condition != Property::Linearizable {
            return Err(CheckError::NotACondition(self.condition));
        }
        search::run(&self.initial, history, precedes, self.max_states)
    }
}
