//! The [monitor queue](crate::queue::monitor) with `notify_one` on its single condition.
//!
//! A consumer that makes room may wake another consumer, which finds nothing and sleeps again. The
//! producer that could go on is never woken.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree};
use linpoint_spec::objects::queue::BlockingQueue;
use linpoint_sync::{Condvar, Mutex};

use crate::parts::ring::Ring;
use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/monitor-notify-one",
        "a monitor with one condition and notify_one",
    )
    .holds([Linearizable])
    .fails([DeadlockFree, ObstructionFree])
}

/// A bounded queue that loses wake-ups.
pub struct NotifyOne<T> {
    items: Mutex<Ring<T>>,
    /// Producers and consumers both sleep here.
    changed: Condvar,
}

/// An empty queue.
///
/// # Panics
///
/// If `capacity` is 0.
pub fn new<T>(capacity: usize) -> NotifyOne<T> {
    NotifyOne {
        items: Mutex::new(Ring::new(capacity)),
        changed: Condvar::new(),
    }
}

impl<T> BlockingQueue<T> for NotifyOne<T> {
    fn enq(&self, mut item: T) {
        let mut items = unpoisoned(self.items.lock());
        while let Err(refused) = items.push(item) {
            item = refused;
            items = unpoisoned(self.changed.wait(items));
        }
        // The fault: this may wake another producer.
        self.changed.notify_one();
    }

    fn deq(&self) -> T {
        let mut items = unpoisoned(self.items.lock());
        loop {
            if let Some(item) = items.pop() {
                // The same fault: this may wake another consumer.
                self.changed.notify_one();
                return item;
            }
            items = unpoisoned(self.changed.wait(items));
        }
    }
}
