//! A circular array under one mutex (Herlihy, Shavit, Luchangco and Spear, Fig. 3.1).
//!
//! Each call takes effect while it holds the mutex. A thread that halts there stops all the others.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::queue::BoundedQueue;
use linpoint_sync::Mutex;

use crate::parts::ring::Ring;
use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("queue/locked-array", "a circular array under one mutex")
        .holds([Linearizable, MemorySafe, DeadlockFree])
        .holds([StarvationFree.under_strong_fairness()])
        .fails([ObstructionFree, StarvationFree])
}

/// A bounded queue.
pub struct LockedArray<T> {
    items: Mutex<Ring<T>>,
}

impl<T> LockedArray<T> {
    /// An empty queue.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    pub fn new(capacity: usize) -> Self {
        Self {
            items: Mutex::new(Ring::new(capacity)),
        }
    }
}

impl<T> BoundedQueue<T> for LockedArray<T> {
    fn enq(&self, item: T) -> Result<(), T> {
        unpoisoned(self.items.lock()).push(item)
    }

    fn deq(&self) -> Option<T> {
        unpoisoned(self.items.lock()).pop()
    }
}
