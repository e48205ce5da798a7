//! Random schedules that are drawn in whole calls.
//!
//! Most bugs of an object need one call to stop at the wrong step while a few others run from start
//! to end. A scheduler that draws each turn anew rarely keeps a thread waiting that long. Here a
//! thread that is preempted sits out a drawn number of the others' returns.

use fastrand::Rng;
use linpoint_machine::{Choice, PerThread, ThreadSet};

use super::random::{Chance, draw};
use super::{Offer, Strategy};

/// The most returns that a thread sits out.
const MOST_RETURNS: u8 = 8;
/// Out of 64: how often a thread is preempted before a read. Long calls need the low rates, so that
/// their late steps are reached.
const HAZARDS: [u32; 3] = [4, 8, 16];
/// A write acts on what the call has seen before, so a preemption there is so many times likelier.
const WRITE_WEIGHT: u32 = 3;

pub(crate) struct Overtake {
    chance: Chance,
    /// One of [`HAZARDS`].
    hazard: u32,
    /// For each thread, how many more returns it sits out. It is `None` unless it was preempted.
    waits: PerThread<Option<u8>>,
}

impl Overtake {
    pub fn new(mut rng: Rng) -> Self {
        Self {
            hazard: draw(&HAZARDS, &mut rng),
            chance: Chance::new(rng),
            waits: Default::default(),
        }
    }

    fn preempts(&mut self, offer: &Offer<'_>, thread: usize) -> bool {
        let weight = if offer.state.is_about_to_write(thread) {
            WRITE_WEIGHT
        } else {
            1
        };
        offer.candidates.len() > 1 && self.chance.rng.u32(..64) < weight * self.hazard
    }

    /// A thread that has sat out its returns, else one that was not preempted, else the soonest due.
    fn successor(&mut self, candidates: ThreadSet) -> Option<usize> {
        let with = |wait| candidates.filter(|thread| self.waits[thread] == wait);
        let (due, free) = (with(Some(0)), with(None));
        let thread = (due.pick(&mut self.chance.rng))
            .or_else(|| free.pick(&mut self.chance.rng))
            .or_else(|| candidates.iter().min_by_key(|thread| self.waits[*thread]))?;
        self.waits[thread] = None;
        Some(thread)
    }
}

impl Strategy for Overtake {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        let mut candidates = offer.candidates;
        if offer.has_completed {
            for wait in self.waits.iter_mut().flatten() {
                *wait = wait.saturating_sub(1);
            }
        }
        if let Some(wake) = self.chance.spurious_wake(offer) {
            return Some(wake);
        }
        if let Some(thread) = offer.incumbent().filter(|_| !offer.has_completed) {
            if !self.preempts(offer, thread) {
                return Some(Choice::run(thread));
            }
            self.waits[thread] = Some(self.chance.rng.u8(1..=MOST_RETURNS));
            candidates.set(thread, false);
        }
        self.successor(candidates).map(Choice::run)
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.chance.pick(bound)
    }
}
