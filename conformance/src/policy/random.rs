//! Random schedules. Each execution draws its own temper, since no one rate suits every bug.

use fastrand::Rng;

use super::{Offer, Strategy};
use crate::execution::Decision;

/// The random choices that are not about whose turn it is.
pub(super) struct Chance {
    pub rng: Rng,
    /// Out of 8: how often a pick is not the plain one.
    boldness: u8,
    spurious_wakes_left: u8,
}

impl Chance {
    pub fn new(mut rng: Rng) -> Self {
        let boldness = [0, 2, 4, 4, 7][rng.usize(..5)];
        let spurious_wakes_left = rng.u8(..5).saturating_sub(2);
        Self {
            rng,
            boldness,
            spurious_wakes_left,
        }
    }

    pub fn one_in(&mut self, times: u32) -> bool {
        self.rng.u32(..times) == 0
    }

    pub fn pick(&mut self, bound: usize) -> usize {
        if bound > 1 && self.rng.u8(..8) < self.boldness {
            self.rng.usize(1..bound)
        } else {
            0
        }
    }

    pub fn spurious_wake(&mut self, offer: &Offer<'_>) -> Option<Decision> {
        if offer.asleep.is_empty() || self.spurious_wakes_left == 0 || !self.one_in(4) {
            return None;
        }
        self.spurious_wakes_left -= 1;
        offer
            .asleep
            .pick(&mut self.rng)
            .map(|thread| Decision::Wake(thread as u8))
    }
}

pub(crate) struct Random {
    chance: Chance,
    /// A thread is preempted once in so many turns.
    stretch: u32,
    /// Turns that may still go to threads that seem to spin, in case one only counts its tries.
    doubts_left: u32,
}

impl Random {
    pub fn new(mut rng: Rng) -> Self {
        let stretch = [1, 2, 3, 5, 8, 14][rng.usize(..6)];
        let doubts_left = if rng.u8(..8) == 0 { 32 } else { 0 };
        Self {
            chance: Chance::new(rng),
            stretch,
            doubts_left,
        }
    }
}

impl Strategy for Random {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Decision> {
        if let Some(wake) = self.chance.spurious_wake(offer) {
            return Some(wake);
        }
        if self.doubts_left > 0 && !offer.spinning.is_empty() && !self.chance.one_in(8) {
            self.doubts_left -= 1;
            return offer.spinning.pick(&mut self.chance.rng).map(Decision::run);
        }
        let stays = offer
            .incumbent()
            .filter(|_| !self.chance.one_in(self.stretch));
        stays
            .or_else(|| offer.candidates.pick(&mut self.chance.rng))
            .map(Decision::run)
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.chance.pick(bound)
    }
}
