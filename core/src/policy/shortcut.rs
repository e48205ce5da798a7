//! Finds the detours in a schedule: stretches after which everything looks as it did before.

use linpoint_machine::{Choice, Policy};
use rustc_hash::FxHashMap;

use super::Replay;
use crate::engine::{ScenarioDriver, State};

/// Follows a schedule, and notes the state before each turn.
pub(crate) struct Shortcut<'a> {
    schedule: &'a [Choice],
    replay: Replay<'a>,
    /// The position in the schedule, and hashes of the threads' places and of the memory.
    stops: Vec<(usize, (u64, u64))>,
}

impl<'a> Shortcut<'a> {
    pub fn new(schedule: &'a [Choice]) -> Self {
        Self {
            schedule,
            replay: Replay::new(schedule),
            stops: Vec::new(),
        }
    }

    /// The schedule without its detours. Local variables are not compared, so it is only a guess
    /// that this ends in the same state.
    pub fn without_detours(&self) -> Vec<Choice> {
        let last_stop: FxHashMap<_, _> = self
            .stops
            .iter()
            .enumerate()
            .map(|(index, (_, state))| (*state, index))
            .collect();
        let (mut kept, mut index) = (Vec::new(), 0);
        while let Some((_, state)) = self.stops.get(index) {
            index = last_stop[state] + 1;
            let end = self
                .stops
                .get(index)
                .map_or(self.schedule.len(), |(position, _)| *position);
            kept.extend(&self.schedule[self.stops[index - 1].0..end]);
        }
        kept
    }
}

impl Policy<ScenarioDriver> for Shortcut<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        let position = self.schedule.len() - self.replay.remaining();
        self.stops.push((position, (state.key(), state.memory)));
        self.replay.next(state)
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.replay.pick(bound)
    }

    fn age(&mut self) -> Option<usize> {
        self.replay.age()
    }
}
