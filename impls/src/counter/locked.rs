//! A counter under a mutex.
//!
//! Each call takes effect while it holds the mutex. A thread that halts there stops all the others.
//! A mutex may go to any waiter, so only strong fairness keeps a thread from starving.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree, StarvationFree};
use linpoint_spec::objects::counter::Counter;
use linpoint_sync::Mutex;

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("counter/locked", "read, then write, under a mutex")
        .holds([Linearizable, DeadlockFree])
        .holds([StarvationFree.under_strong_fairness()])
        .fails([ObstructionFree, StarvationFree])
}

/// A counter that starts at 0.
#[derive(Debug, Default)]
pub struct Locked {
    value: Mutex<u64>,
}

impl Counter for Locked {
    fn increment(&self) -> u64 {
        let mut value = unpoisoned(self.value.lock());
        let seen = *value;
        *value = seen.wrapping_add(1);
        seen
    }

    fn read(&self) -> u64 {
        *unpoisoned(self.value.lock())
    }
}
