//! Probabilistic concurrency testing, by Burckhardt, Kothari, Musuvathi and Nagarakatte.
//!
//! The thread of highest priority runs. At a few random turns, the running thread drops below all
//! the others. A bug that needs few such drops is found with a probability that does not shrink
//! exponentially with the length of the run.

use fastrand::Rng;
use smallvec::SmallVec;

use super::random::Chance;
use super::{Offer, Strategy};
use crate::execution::Decision;
use crate::thread_set::MAX_THREADS;

pub(crate) struct Pct {
    chance: Chance,
    /// The threads, highest priority first.
    ranking: [usize; MAX_THREADS],
    drops: SmallVec<[usize; 8]>,
    turn: usize,
}

impl Pct {
    /// `length` estimates the number of turns.
    pub fn new(mut rng: Rng, length: usize) -> Self {
        let mut ranking = std::array::from_fn(|thread| thread);
        rng.shuffle(&mut ranking);
        let count = [1, 1, 2, 2, 2, 3, 3, 4, 6][rng.usize(..9)];
        let drops = (0..count).map(|_| rng.usize(..=length)).collect();
        Self {
            chance: Chance::new(rng),
            ranking,
            drops,
            turn: 0,
        }
    }
}

impl Strategy for Pct {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Decision> {
        if self.drops.contains(&self.turn)
            && let Some(rank) = self
                .ranking
                .iter()
                .position(|thread| Some(*thread) == offer.previous)
        {
            self.ranking[rank..].rotate_left(1);
        }
        self.turn += 1;
        self.chance.spurious_wake(offer).or_else(|| {
            let highest = self
                .ranking
                .into_iter()
                .find(|thread| offer.candidates.contains(*thread));
            highest.map(Decision::run)
        })
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.chance.pick(bound)
    }
}
