//! Every philosopher picks up the fork with the lower number first (Dijkstra's resource hierarchy).
//!
//! Whoever waits holds only forks below the one that it waits for, so waiting cannot go round in a
//! circle. Each fork is a [ticket lock](crate::lock::ticket), which serves its two users in turn, so
//! nobody starves either. Philosophers who share no fork overtake each other freely.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, Fcfs, MutualExclusion, ObstructionFree, StarvationFree, WaitFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_spec::objects::philosophers::Philosophers;
use linpoint_sync::CachePadded;

use super::{forks_at, lay_table};
use crate::lock::ticket::Ticket;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "philosophers/ordered",
        "the fork with the lower number first",
    )
    .holds([MutualExclusion, StarvationFree])
    .holds([WaitFree.of("put_down")])
    .fails([ObstructionFree, Fcfs, BoundedWaiting])
}

/// A table at which nobody starves.
#[derive(Debug)]
pub struct Ordered {
    forks: Box<[CachePadded<Ticket>]>,
}

impl Ordered {
    /// A table at which nobody eats.
    ///
    /// # Panics
    ///
    /// If there are fewer than two seats.
    pub fn new(seats: usize) -> Self {
        Self {
            forks: lay_table(seats),
        }
    }

    /// Waits for one fork.
    pub(crate) fn take(&self, me: usize, fork: usize) {
        self.forks[fork].lock(me);
    }

    /// The left and the right fork of philosopher `me`.
    pub(crate) fn forks_of(&self, me: usize) -> [usize; 2] {
        forks_at(me, self.forks.len())
    }
}

impl Philosophers for Ordered {
    fn pick_up(&self, me: usize) {
        let [left, right] = self.forks_of(me);
        self.take(me, left.min(right));
        self.take(me, left.max(right));
    }

    fn put_down(&self, me: usize) {
        for fork in self.forks_of(me) {
            self.forks[fork].unlock(me);
        }
    }
}
