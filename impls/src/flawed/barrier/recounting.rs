//! [The barrier that waits under `if`](super::if_wait), with `while` put in its place, as the same
//! slides do next. Their loop's condition also raises the count, and so it does here.
//!
//! So a waiter counts itself again at each wake-up, and two things go wrong. After a spurious wake-up,
//! it stands in for a thread that has not come, and the barrier opens early. After the real one, it
//! finds the count reset, counts itself into the next round, and goes back to sleep.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree};
use linpoint_spec::objects::barrier::{BARRIER, Barrier};
use linpoint_sync::{Condvar, Mutex};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "barrier/recounting",
        "a monitor whose waiters count themselves again at each wake-up",
    )
    .fails([BARRIER, Linearizable, DeadlockFree, ObstructionFree])
    .fails([DeadlockFree.under_strong_fairness()])
}

/// A barrier that opens too early for some threads, and never for others.
#[derive(Debug)]
pub struct Recounting {
    parties: usize,
    arrived: Mutex<usize>,
    complete: Condvar,
}

impl Recounting {
    /// A barrier for so many threads.
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            arrived: Mutex::new(0),
            complete: Condvar::new(),
        }
    }
}

impl Barrier for Recounting {
    fn wait(&self) {
        let mut arrived = unpoisoned(self.arrived.lock());
        loop {
            *arrived += 1;
            if *arrived >= self.parties {
                break;
            }
            arrived = unpoisoned(self.complete.wait(arrived));
        }
        self.complete.notify_all();
        *arrived = 0;
    }
}
