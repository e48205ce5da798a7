//! A monitor barrier that waits under `if`, from a quiz in the slides of a parallel programming course.
//!
//! The last arrival wakes the others and resets the count. A waiter takes any wake-up for that signal,
//! and leaves. But a condition variable may also wake a thread for no reason, and then it leaves before
//! the others have come.
//!
//! A loop alone does not mend it: see [`recounting`](super::recounting) and
//! [`resetting`](super::resetting). A waiter needs something to check that stays true until it has
//! looked, such as the flag of the [sense-reversing barrier](crate::barrier::sense_reversing).

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, ObstructionFree, StarvationFree};
use linpoint_spec::objects::barrier::{BARRIER, Barrier};
use linpoint_sync::{Condvar, Mutex};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "barrier/if-wait",
        "a monitor that waits under `if`, and so trusts a spurious wake-up",
    )
    .holds([StarvationFree])
    .fails([BARRIER, Linearizable, ObstructionFree])
}

/// A barrier that a thread may leave too early.
#[derive(Debug)]
pub struct IfWait {
    parties: usize,
    arrived: Mutex<usize>,
    complete: Condvar,
}

impl IfWait {
    /// A barrier for so many threads.
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            arrived: Mutex::new(0),
            complete: Condvar::new(),
        }
    }
}

impl Barrier for IfWait {
    fn wait(&self) {
        let mut arrived = unpoisoned(self.arrived.lock());
        *arrived += 1;
        if *arrived < self.parties {
            drop(self.complete.wait(arrived));
        } else {
            self.complete.notify_all();
            *arrived = 0;
        }
    }
}
