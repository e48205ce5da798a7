//! Follows a schedule exactly.

use linpoint_machine::{Choice, Policy};

use crate::engine::{ScenarioDriver, State};

/// Ends the execution at the schedule's end, or at the first choice that is impossible.
pub(crate) struct Replay<'a> {
    rest: &'a [Choice],
    is_broken: bool,
}

impl<'a> Replay<'a> {
    pub fn new(schedule: &'a [Choice]) -> Self {
        Self {
            rest: schedule,
            is_broken: false,
        }
    }

    /// Whether every choice was made.
    pub fn is_done(&self) -> bool {
        self.rest.is_empty() && !self.is_broken
    }

    /// How many choices are still to be made.
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }
}

impl Policy<ScenarioDriver> for Replay<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        let choice = *self.rest.first().filter(|_| !self.is_broken)?;
        self.is_broken = !state.permits(choice);
        self.rest = &self.rest[1..];
        (!self.is_broken).then_some(choice)
    }

    fn pick(&mut self, bound: usize) -> usize {
        let [Choice::Pick(pick), rest @ ..] = self.rest else {
            return 0;
        };
        self.rest = rest;
        self.is_broken |= usize::from(*pick) >= bound;
        usize::from(*pick) % bound
    }

    fn age(&mut self) -> Option<usize> {
        let [Choice::Age(age), rest @ ..] = self.rest else {
            return None;
        };
        self.rest = rest;
        Some((*age).into())
    }
}
