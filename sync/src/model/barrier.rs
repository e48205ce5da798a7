//! A barrier that blocks through the active engine.

use std::panic::Location;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use super::{Gate, Passage};

/// [`std::sync::Barrier`], seen by the engines.
#[derive(Debug)]
pub struct Barrier {
    parties: u64,
    /// How many threads have arrived, in all rounds together.
    arrivals: Gate,
    real: std::sync::Barrier,
}

/// [`std::sync::BarrierWaitResult`], which only std can create.
#[derive(Debug)]
pub struct BarrierWaitResult(bool);

impl BarrierWaitResult {
    /// As std's `is_leader`.
    #[must_use]
    pub fn is_leader(&self) -> bool {
        self.0
    }
}

impl Barrier {
    /// As std's `new`.
    pub const fn new(parties: usize) -> Self {
        Self {
            parties: if parties == 0 { 1 } else { parties as u64 },
            arrivals: Gate::new(0),
            real: std::sync::Barrier::new(parties),
        }
    }

    /// As std's `wait`.
    #[track_caller]
    pub fn wait(&self) -> BarrierWaitResult {
        if !super::is_active() {
            return BarrierWaitResult(self.real.wait().is_leader());
        }
        let site = Location::caller();
        let mine = 1 + self.arrivals.update("arrive at", AcqRel, site, |it| it + 1);
        let last = mine.next_multiple_of(self.parties);
        if mine < last {
            let leave = |arrivals| (arrivals >= last).then_some(arrivals);
            (self.arrivals).pass(Passage::new("leave", Acquire, &leave), site);
        }
        BarrierWaitResult(mine == last)
    }
}
