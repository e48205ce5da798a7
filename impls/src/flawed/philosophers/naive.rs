//! Every philosopher picks up the left fork, and then the right one.
//!
//! If all of them pick up the left fork at once, each waits for a neighbour, all round the table.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, DeadlockFree, Fcfs, MutualExclusion, ObstructionFree, WaitFree,
};
use linpoint_spec::objects::philosophers::Philosophers;

use crate::philosophers::ordered::Ordered;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("philosophers/naive", "the left fork, then the right one")
        .holds([MutualExclusion])
        .holds([WaitFree.of("put_down")])
        .fails([DeadlockFree, ObstructionFree, Fcfs, BoundedWaiting])
        .fails([DeadlockFree.under_strong_fairness()])
}

/// A table that can deadlock.
#[derive(Debug)]
pub struct Naive(Ordered);

impl Naive {
    /// A table at which nobody eats.
    ///
    /// # Panics
    ///
    /// If there are fewer than two seats.
    pub fn new(seats: usize) -> Self {
        Self(Ordered::new(seats))
    }
}

impl Philosophers for Naive {
    fn pick_up(&self, me: usize) {
        let [left, right] = self.0.forks_of(me);
        self.0.take(me, left);
        self.0.take(me, right);
    }

    fn put_down(&self, me: usize) {
        self.0.put_down(me);
    }
}
