//! A bounded buffer as a monitor, after Hoare and Brinch Hansen: calls wait while they cannot succeed.
//!
//! Producers and consumers sleep on one condition, so every change must wake them all. Each call takes
//! effect at its last look at the array, under the mutex.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::queue::BlockingQueue;
use linpoint_sync::{Condvar, Mutex};

use crate::parts::ring::Ring;
use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("queue/monitor", "a monitor that waits when full or empty")
        .holds([Linearizable, MemorySafe, DeadlockFree])
        .fails([ObstructionFree, StarvationFree])
}

/// A bounded queue whose calls wait.
pub struct Monitor<T> {
    items: Mutex<Ring<T>>,
    changed: Condvar,
}

impl<T> Monitor<T> {
    /// An empty queue.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    pub fn new(capacity: usize) -> Self {
        Self {
            items: Mutex::new(Ring::new(capacity)),
            changed: Condvar::new(),
        }
    }
}

impl<T> BlockingQueue<T> for Monitor<T> {
    fn enq(&self, mut item: T) {
        let mut items = unpoisoned(self.items.lock());
        while let Err(refused) = items.push(item) {
            item = refused;
            items = unpoisoned(self.changed.wait(items));
        }
        self.changed.notify_all();
    }

    fn deq(&self) -> T {
        let mut items = unpoisoned(self.items.lock());
        loop {
            if let Some(item) = items.pop() {
                self.changed.notify_all();
                return item;
            }
            items = unpoisoned(self.changed.wait(items));
        }
    }
}
