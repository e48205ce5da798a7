//! Random schedules. Each execution draws its own rates, since no one rate suits every bug.

use fastrand::Rng;
use linpoint_machine::Choice;

use super::{Offer, Strategy};

/// Out of 8: how often a pick is not the plain one. Some bugs need none, and some nearly all.
const ODD_PICK_RATES: [u8; 5] = [0, 2, 4, 4, 7];
/// The most spurious wake-ups of an execution. Each can hide a lost one, so most executions get none.
const SPURIOUS_WAKES: [u8; 5] = [0, 0, 0, 1, 2];
/// The mean turns between preemptions, from lockstep to about a whole call.
const STRETCHES: [u32; 6] = [1, 2, 3, 5, 8, 14];
/// The turns that one execution in eight gives to threads that seem to spin.
const SPINNER_TURNS: u32 = 32;

/// One of `values`, each as likely as the next.
pub(crate) fn draw<T: Copy>(values: &[T], rng: &mut Rng) -> T {
    values[rng.usize(..values.len())]
}

/// The random choices that are not about whose turn it is.
pub(super) struct Chance {
    pub rng: Rng,
    /// Out of 8: how often a pick is not the plain one.
    odd_picks: u8,
    spurious_wakes_left: u8,
}

impl Chance {
    pub fn new(mut rng: Rng) -> Self {
        let odd_picks = draw(&ODD_PICK_RATES, &mut rng);
        let spurious_wakes_left = SPURIOUS_WAKES[usize::from(rng.u8(..5))];
        Self {
            rng,
            odd_picks,
            spurious_wakes_left,
        }
    }

    pub fn one_in(&mut self, times: u32) -> bool {
        self.rng.u32(..times) == 0
    }

    pub fn pick(&mut self, bound: usize) -> usize {
        if bound > 1 && self.rng.u8(..8) < self.odd_picks {
            self.rng.usize(1..bound)
        } else {
            0
        }
    }

    pub fn spurious_wake(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        if offer.asleep.is_empty() || self.spurious_wakes_left == 0 || !self.one_in(4) {
            return None;
        }
        self.spurious_wakes_left -= 1;
        offer
            .asleep
            .pick(&mut self.rng)
            .map(|thread| Choice::Wake(thread as u8))
    }
}

pub(crate) struct Random {
    chance: Chance,
    /// A thread is preempted once in so many turns.
    stretch: u32,
    /// Turns that may still go to threads that seem to spin, in case one only counts its tries.
    spinner_turns: u32,
}

impl Random {
    pub fn new(mut rng: Rng) -> Self {
        let stretch = draw(&STRETCHES, &mut rng);
        let spinner_turns = if rng.u8(..8) == 0 { SPINNER_TURNS } else { 0 };
        Self {
            chance: Chance::new(rng),
            stretch,
            spinner_turns,
        }
    }
}

impl Strategy for Random {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        if let Some(wake) = self.chance.spurious_wake(offer) {
            return Some(wake);
        }
        if self.spinner_turns > 0 && !offer.spinning.is_empty() && !self.chance.one_in(8) {
            self.spinner_turns -= 1;
            return offer.spinning.pick(&mut self.chance.rng).map(Choice::run);
        }
        let stays = offer
            .incumbent()
            .filter(|_| !self.chance.one_in(self.stretch));
        stays
            .or_else(|| offer.candidates.pick(&mut self.chance.rng))
            .map(Choice::run)
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.chance.pick(bound)
    }
}
