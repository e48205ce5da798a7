//! Probabilistic concurrency testing, by Burckhardt, Kothari, Musuvathi and Nagarakatte.
//!
//! The thread of highest priority runs. At a few random turns, the running thread drops below all
//! the others. A bug that needs few such drops is found with a probability that does not shrink
//! exponentially with the length of the run.

use fastrand::Rng;
use linpoint_machine::Choice;
use smallvec::SmallVec;

use super::random::{Chance, draw};
use super::{Offer, Strategy};

/// How many drops an execution has. Most bugs need one or two, so those counts are the likeliest.
const DROP_COUNTS: [usize; 9] = [1, 1, 2, 2, 2, 3, 3, 4, 6];

pub(crate) struct Pct {
    chance: Chance,
    /// The threads, highest priority first.
    ranking: SmallVec<[usize; 4]>,
    drops: SmallVec<[usize; 8]>,
    turn: usize,
}

impl Pct {
    /// `length` estimates the number of turns.
    pub fn new(mut rng: Rng, length: usize, threads: usize) -> Self {
        let mut ranking: SmallVec<_> = (0..threads).collect();
        rng.shuffle(&mut ranking);
        let count = draw(&DROP_COUNTS, &mut rng);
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
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        for newcomer in self.ranking.len()..offer.state.thread_count() {
            let rank = self.chance.rng.usize(..=newcomer);
            self.ranking.insert(rank, newcomer);
        }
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
                .iter()
                .copied()
                .find(|thread| offer.candidates.contains(*thread));
            highest.map(Choice::run)
        })
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.chance.pick(bound)
    }
}
