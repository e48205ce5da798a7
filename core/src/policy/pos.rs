//! Partial order sampling, by Yuan, Yang and Gu (CAV 2018).
//!
//! Each thread's next step has a random priority, and the highest runs. A step that waits keeps its
//! priority until a step that conflicts with it is taken. So the orders of conflicting steps are
//! drawn about evenly, however many unrelated steps lie between them.

use fastrand::Rng;
use linpoint_machine::{Choice, PerThread};

use super::random::Chance;
use super::{Offer, Strategy};

pub(crate) struct Pos {
    chance: Chance,
    priorities: PerThread<u32>,
}

impl Pos {
    pub fn new(mut rng: Rng, threads: usize) -> Self {
        Self {
            priorities: PerThread::from_fn(threads, |_| rng.u32(..)),
            chance: Chance::new(rng),
        }
    }
}

impl Strategy for Pos {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        let threads = offer.state.thread_count();
        (self.priorities).grow_with(threads, || self.chance.rng.u32(..));
        for thread in offer.state.rivals().iter().chain(offer.previous) {
            self.priorities[thread] = self.chance.rng.u32(..);
        }
        self.chance.spurious_wake(offer).or_else(|| {
            offer
                .candidates
                .iter()
                .max_by_key(|thread| self.priorities[*thread])
                .map(Choice::run)
        })
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.chance.pick(bound)
    }
}
