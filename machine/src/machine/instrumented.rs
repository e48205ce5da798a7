//! What instrumented code needs besides steps. Its plain accesses are too many to be steps, so
//! whoever runs it compares them, with the machine's clocks, and tells the machine only of a race.
//!
//! On sequentially consistent memory, and for the controller, happens-before is not kept.

use super::Machine;
use crate::driver::Driver;
use crate::memory::Known;
use crate::step::Step;

/// One side of a data race.
#[derive(Clone, Copy, Debug)]
pub enum Racer {
    /// The step with this index.
    Recorded(usize),
    /// A step that is to be added to the record, in this turn and before the step at `index`.
    Unrecorded {
        step: Step,
        turn: usize,
        index: usize,
    },
}

impl<D: Driver> Machine<D> {
    /// Starts a new moment in the current thread's life, and sets `clock` to the latest moment of
    /// each thread that happens before it. Answers `false` if happens-before is not kept.
    #[inline]
    pub fn tick(&self, clock: &mut [u32]) -> bool {
        let mut state = self.state.borrow_mut();
        let clock = &mut clock[..state.thread_count()];
        (state.on_weak_memory(|memory, me, _| memory.tick(me, clock))).is_some()
    }

    /// Adds all that the current thread knows to `known`.
    pub fn release_into(&self, known: &mut Known) {
        let mut state = self.state.borrow_mut();
        state.on_weak_memory(|memory, me, _| memory.release_into(me, known));
    }

    /// Makes all that is `known` happen before what the current thread does next.
    pub fn acquire_from(&self, known: &Known) {
        let mut state = self.state.borrow_mut();
        state.on_weak_memory(|memory, me, _| memory.acquire_from(me, known));
    }

    /// From now on the current thread misses no store that `other` has seen. That orders no plain
    /// memory.
    pub fn catch_up_with(&self, other: usize) {
        let mut state = self.state.borrow_mut();
        state.on_weak_memory(|memory, me, _| memory.catch_up_with(me, other));
    }

    /// Records a race, the earlier side first. Only the controller may call this, after the last turn.
    pub fn record_race(&self, racers: [Racer; 2]) {
        let execution = &mut self.state.borrow_mut().execution;
        let Some(causality) = &mut execution.causality else {
            return;
        };
        let mut race =
            racers.map(|(Racer::Recorded(index) | Racer::Unrecorded { index, .. })| index);
        for (side, racer) in racers.into_iter().enumerate() {
            let Racer::Unrecorded { step, turn, .. } = racer else {
                continue;
            };
            let index = race[side];
            execution.steps.insert(index, step);
            (execution.turns[turn + 1..].iter_mut()).for_each(|turn| turn.first_step += 1);
            let stale =
                (causality.stale.iter_mut()).flat_map(|it| [&mut it.access, &mut it.missed]);
            for later in stale
                .chain(&mut race[side + 1..])
                .filter(|it| **it >= index)
            {
                *later += 1;
            }
        }
        causality.race = Some(race);
    }

    /// The number of each item that was made more often than it was dropped, once for each copy.
    pub fn live_items(&self) -> Vec<u64> {
        self.state.borrow().heap.live_items().collect()
    }
}
