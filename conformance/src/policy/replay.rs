//! Follows a schedule exactly.

use super::Policy;
use crate::engine::model::State;
use crate::execution::Decision;

/// Ends the execution at the schedule's end, or at the first decision that is impossible.
pub(crate) struct Replay<'a> {
    rest: &'a [Decision],
    is_broken: bool,
}

impl<'a> Replay<'a> {
    pub fn new(schedule: &'a [Decision]) -> Self {
        Self {
            rest: schedule,
            is_broken: false,
        }
    }

    /// Whether every decision was made.
    pub fn is_done(&self) -> bool {
        self.rest.is_empty() && !self.is_broken
    }

    /// How many decisions are still to be made.
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }
}

impl Policy for Replay<'_> {
    fn next(&mut self, state: &State) -> Option<Decision> {
        let decision = *self.rest.first().filter(|_| !self.is_broken)?;
        self.is_broken = !state.permits(decision);
        self.rest = &self.rest[1..];
        (!self.is_broken).then_some(decision)
    }

    fn pick(&mut self, bound: usize) -> usize {
        let [Decision::Pick(pick), rest @ ..] = self.rest else {
            return 0;
        };
        self.rest = rest;
        self.is_broken |= usize::from(*pick) >= bound;
        usize::from(*pick) % bound
    }
}
