//! The questions that judges ask of a spec, with the spec's type erased.

use std::sync::Arc;
use std::time::Duration;

use linpoint_spec::{Checker, Decision, History, Operation, Property, Refutation, Spec, Verdict};
use rustc_hash::FxHashSet;

use super::waiting;
use super::weak::{self, TooHard};
use crate::Setup;
use crate::causality::Causality;
use crate::scenario::{Cursor, Program};
use crate::thread_set::MAX_THREADS;
use crate::watchdog::Pulse;

/// The most states that one history may cost. A count, unlike a time limit, is the same every run.
pub(super) const MOST_STATES: u64 = 2_000_000;
/// The most states in which a program is tried for an endless wait.
const MOST_PROGRAM_STATES: usize = 20_000;
const LONG_CHECK_BYTES: u64 = 256 << 20;
const LONG_CHECK_TIME: Duration = Duration::from_secs(120);

pub(crate) trait Oracle: Send + Sync {
    /// Whether the history meets a consistency condition.
    fn decide(&self, condition: Property, setup: &Setup, history: &History) -> Decision;

    /// Why the history fails a consistency condition, if it does.
    fn refute(&self, condition: Property, setup: &Setup, history: &History) -> Option<Refutation>;

    /// As [`Self::refute`], for a history on weak memory.
    fn refute_weakly(
        &self,
        condition: Property,
        setup: &Setup,
        history: &History,
        causality: &Causality,
    ) -> Result<Option<Refutation>, TooHard>;

    /// Whether a long history is linearizable, unless that is too hard to say.
    fn check_long(&self, setup: &Setup, history: &History, pulse: &Pulse) -> Option<Verdict>;

    /// Whether the spec lets these acquiring calls succeed one after another, with no release.
    fn admits_together(&self, setup: &Setup, acquisitions: &[&Operation]) -> bool;

    /// Whether the spec may have told the pending calls `stuck` to wait, all the time from event
    /// `since` on. A history that is wrong anyway, or too hard, gets the benefit of the doubt.
    fn excuses(&self, setup: &Setup, history: &History, since: usize, stuck: &[usize]) -> bool;

    /// A call of a finite program that the spec may leave waiting for ever, by its planned index. A
    /// program with too many orders to try counts as having one.
    fn endless_wait(&self, program: &Program) -> Option<usize>;
}

pub(crate) struct SpecOracle<S>(pub Arc<dyn Fn(&Setup) -> S + Send + Sync>);

impl<S: Spec> SpecOracle<S> {
    fn checker(&self, condition: Property, setup: &Setup) -> Checker<S> {
        Checker::new(self.0(setup))
            .condition(condition)
            .max_states(MOST_STATES)
            .shrink(false)
    }
}

impl<S: Spec> Oracle for SpecOracle<S> {
    fn decide(&self, condition: Property, setup: &Setup, history: &History) -> Decision {
        self.checker(condition, setup)
            .decide(history)
            .unwrap_or(Decision::Undecided)
    }

    fn refute(&self, condition: Property, setup: &Setup, history: &History) -> Option<Refutation> {
        match self.checker(condition, setup).check(history) {
            Ok(Verdict::No(refutation)) => Some(refutation),
            _ => None,
        }
    }

    fn refute_weakly(
        &self,
        condition: Property,
        setup: &Setup,
        history: &History,
        causality: &Causality,
    ) -> Result<Option<Refutation>, TooHard> {
        let checker = self.checker(condition, setup);
        weak::consistency::refute(&checker, &self.0(setup), history, causality)
    }

    fn check_long(&self, setup: &Setup, history: &History, pulse: &Pulse) -> Option<Verdict> {
        let pulse = pulse.clone();
        let checker = Checker::new(self.0(setup))
            .max_states(4 * history.operations().len() as u64)
            .max_memory(LONG_CHECK_BYTES);
        checker
            .timeout(LONG_CHECK_TIME)
            .on_progress(move |_| pulse.beat())
            .check(history)
            .ok()
    }

    fn admits_together(&self, setup: &Setup, acquisitions: &[&Operation]) -> bool {
        let acquire = |state: S, operation: &&Operation| {
            let op = state.decode(operation.thread, &operation.call)?;
            let mut outcomes = state.step(&op).into_iter();
            let granted = outcomes.find(|outcome| outcome.result.as_ref() == operation.result());
            granted.map(|outcome| outcome.state)
        };
        acquisitions
            .iter()
            .try_fold(self.0(setup), acquire)
            .is_some()
    }

    fn excuses(&self, setup: &Setup, history: &History, since: usize, stuck: &[usize]) -> bool {
        waiting::may_wait(self.0(setup), history, since, stuck)
            || self.decide(Property::Linearizable, setup, history) != Decision::Yes
    }

    fn endless_wait(&self, program: &Program) -> Option<usize> {
        let mut seen = FxHashSet::default();
        let mut frontier = vec![(Cursor::default(), self.0(program.setup()))];
        while let Some((cursor, state)) = frontier.pop() {
            let (mut waiting, mut can_move) = (None, false);
            for thread in 0..MAX_THREADS {
                let Some(entry) = cursor.peek(program, thread) else {
                    continue;
                };
                waiting = Some(usize::from(entry.planned));
                for outcome in state.clone().step(&state.decode(thread, &entry.call)?) {
                    can_move = true;
                    let mut cursor = cursor;
                    if let Some(result) = &outcome.result {
                        cursor.advance(program, thread, result);
                    }
                    if seen.insert((cursor, outcome.state.clone())) {
                        frontier.push((cursor, outcome.state));
                    }
                }
            }
            if waiting.is_some() && (!can_move || seen.len() > MOST_PROGRAM_STATES) {
                return waiting;
            }
        }
        None
    }
}
