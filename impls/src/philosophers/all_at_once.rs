//! A philosopher picks up both forks or none, inside a monitor (after Dijkstra, 1971).
//!
//! Nobody waits while holding a fork, so there is no deadlock. But neighbours can take turns so that
//! a philosopher never finds both forks on the table, however fair the mutex is.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, MutualExclusion, ObstructionFree, StarvationFree};
use linpoint_spec::objects::philosophers::Philosophers;
use linpoint_sync::{Condvar, Mutex};

use super::{forks_at, lay_table};
use crate::parts::{defaults, unpoisoned};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "philosophers/all-at-once",
        "both forks or none, inside a monitor",
    )
    .holds([MutualExclusion, DeadlockFree])
    .holds([StarvationFree.under_strong_fairness().of("put_down")])
    .fails([ObstructionFree, StarvationFree])
    .fails([StarvationFree.under_strong_fairness()])
}

/// A table that cannot deadlock.
#[derive(Debug)]
pub struct AllAtOnce {
    /// For each fork, whether somebody holds it.
    taken: Mutex<Box<[bool]>>,
    /// For each seat, the news that a neighbour is done.
    neighbour_done: Box<[Condvar]>,
}

impl AllAtOnce {
    /// A table at which nobody eats.
    ///
    /// # Panics
    ///
    /// If there are fewer than two seats.
    pub fn new(seats: usize) -> Self {
        Self {
            taken: Mutex::new(lay_table(seats)),
            neighbour_done: defaults(seats),
        }
    }
}

impl Philosophers for AllAtOnce {
    fn pick_up(&self, me: usize) {
        let mut taken = unpoisoned(self.taken.lock());
        let [left, right] = forks_at(me, taken.len());
        while taken[left] || taken[right] {
            taken = unpoisoned(self.neighbour_done[me].wait(taken));
        }
        taken[left] = true;
        taken[right] = true;
    }

    fn put_down(&self, me: usize) {
        let mut taken = unpoisoned(self.taken.lock());
        let seats = taken.len();
        let [left, right] = forks_at(me, seats);
        taken[left] = false;
        taken[right] = false;
        for neighbour in [me + seats - 1, me + 1] {
            self.neighbour_done[neighbour % seats].notify_one();
        }
    }
}
