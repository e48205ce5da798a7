//! A monitor barrier whose last arrival wakes the others and resets the count, to allow another use.
//!
//! The others look at the count only once they have the mutex back. By then it is reset, so they go
//! back to sleep, and only the last arrival ever leaves.
//!
//! This departs from the slides that it comes from. Their code counts in the loop's condition, so at
//! every wake-up, as [`recounting`](super::recounting) does. Here a thread counts itself once, which
//! leaves only the fault that the slides describe.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree};
use linpoint_spec::objects::barrier::{BARRIER, Barrier};
use linpoint_sync::{Condvar, Mutex};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "barrier/resetting",
        "a monitor that resets its count before the waiters wake",
    )
    .holds([BARRIER, Linearizable])
    .fails([DeadlockFree, ObstructionFree])
    .fails([DeadlockFree.under_strong_fairness()])
}

/// A barrier that keeps all but one of its threads for good.
#[derive(Debug)]
pub struct Resetting {
    parties: usize,
    arrived: Mutex<usize>,
    complete: Condvar,
}

impl Resetting {
    /// A barrier for so many threads.
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            arrived: Mutex::new(0),
            complete: Condvar::new(),
        }
    }
}

impl Barrier for Resetting {
    fn wait(&self) {
        let mut arrived = unpoisoned(self.arrived.lock());
        *arrived += 1;
        while *arrived < self.parties {
            arrived = unpoisoned(self.complete.wait(arrived));
        }
        self.complete.notify_all();
        *arrived = 0;
    }
}
