//! A barrier for one use, as a monitor in which each thread that leaves wakes one more.
//!
//! All the calls take effect at the last arrival, which starts the chain. Waking one is enough, since
//! all the sleepers wait for the same thing, and it stays true. A thread that halts before it has
//! passed the news on stops the rest.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, ObstructionFree, StarvationFree};
use linpoint_spec::objects::barrier::{BARRIER, Barrier};
use linpoint_sync::{Condvar, Mutex};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "barrier/monitor",
        "a monitor with a chain of wake-ups, for one use",
    )
    .holds([BARRIER, Linearizable, StarvationFree])
    .fails([ObstructionFree])
}

/// A barrier that stays open once all the threads have come.
#[derive(Debug)]
pub struct Monitor {
    missing: Mutex<usize>,
    opened: Condvar,
}

impl Monitor {
    /// A closed barrier for so many threads.
    pub fn new(parties: usize) -> Self {
        Self {
            missing: Mutex::new(parties),
            opened: Condvar::new(),
        }
    }
}

impl Barrier for Monitor {
    fn wait(&self) {
        let mut missing = unpoisoned(self.missing.lock());
        *missing = missing.saturating_sub(1);
        while *missing > 0 {
            missing = unpoisoned(self.opened.wait(missing));
        }
        self.opened.notify_one();
    }
}
