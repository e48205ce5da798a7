//! One thread stalls inside a call, for as long as any other can run.
//!
//! Some bugs need little more than that, but many calls by the others: to see the half-finished
//! call, pass the news on, or bring a variable round to its old value.

use fastrand::Rng;
use linpoint_machine::{Choice, ThreadSet};

use super::random::draw;
use super::{Offer, Strategy};

/// The victim stalls within so many turns: early in its first call, late in it, or in a later one.
const LONGEST_HEAD_STARTS: [usize; 3] = [4, 8, 24];

pub(crate) struct Stall<S> {
    /// Schedules the other threads.
    others: S,
    rng: Rng,
    victim: Option<usize>,
    /// The victim runs alone until so many of its turns have ended inside a call.
    head_start: usize,
}

impl<S> Stall<S> {
    pub fn new(others: S, mut rng: Rng) -> Self {
        let longest = draw(&LONGEST_HEAD_STARTS, &mut rng);
        Self {
            others,
            head_start: rng.usize(1..=longest),
            rng,
            victim: None,
        }
    }

    /// The `victim` stalls after so many of its turns have ended inside a call.
    pub fn of(victim: usize, head_start: usize, others: S) -> Self {
        Self {
            others,
            rng: Rng::with_seed(0),
            victim: Some(victim),
            head_start,
        }
    }
}

impl<S: Strategy> Strategy for Stall<S> {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        if self.victim.is_none() && offer.candidates.len() > 1 {
            self.victim = offer.candidates.pick(&mut self.rng);
        }
        let Some(victim) = self.victim else {
            return self.others.choose(offer);
        };
        if offer.previous == Some(victim) && !offer.has_completed {
            self.head_start = self.head_start.saturating_sub(1);
        }
        if self.head_start > 0 && offer.candidates.contains(victim) {
            return Some(Choice::run(victim));
        }
        let candidates = offer.candidates - ThreadSet::only(victim);
        if candidates.is_empty() {
            return self.others.choose(offer);
        }
        self.others.choose(&Offer {
            candidates,
            ..*offer
        })
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.others.pick(bound)
    }
}
