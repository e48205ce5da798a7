//! [Lamport's queue](super::spsc) with calls that spin while it is full or empty (Herlihy, Shavit,
//! Luchangco and Spear, Fig. 10.21).
//!
//! A call takes effect at its store of its own index. It waits only while the spec tells it to, so it
//! is wait-free apart from that. The fence that the algorithm needs is the release and the acquire of
//! each index: a stale index only makes a call wait longer.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, MemorySafe, WaitFree};
use linpoint_spec::objects::queue::{BlockingQueue, BoundedQueue};
use linpoint_sync::{Arc, Backoff};

use super::spsc::{self, Spsc};
use crate::parts::spin_for;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/spsc-blocking",
        "Lamport's queue, spinning while full or empty",
    )
    .roles(spsc::declaration().roles)
    .holds([Linearizable, MemorySafe, WaitFree])
}

/// An empty queue, as its two ends. An end waits for ever if the other one is gone.
///
/// # Panics
///
/// If `capacity` is 0.
pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    // SAFETY: there is one of each end, and each needs `&mut` for its one method.
    let queue = Arc::new(Blocking(unsafe { Spsc::new(capacity) }));
    (Sender(queue.clone()), Receiver(queue))
}

/// The end that adds items.
pub struct Sender<T>(Arc<Blocking<T>>);

/// The end that takes items.
pub struct Receiver<T>(Arc<Blocking<T>>);

impl<T> Sender<T> {
    /// Adds `item` at the back, waiting while the queue is full.
    pub fn enq(&mut self, item: T) {
        self.0.enq(item);
    }
}

impl<T> Receiver<T> {
    /// Takes the front item, waiting while the queue is empty.
    pub fn deq(&mut self) -> T {
        self.0.deq()
    }
}

/// The queue itself. [`channel`] is the safe way to get one.
pub struct Blocking<T>(Spsc<T>);

impl<T> From<Spsc<T>> for Blocking<T> {
    fn from(queue: Spsc<T>) -> Self {
        Self(queue)
    }
}

impl<T> BlockingQueue<T> for Blocking<T> {
    fn enq(&self, mut item: T) {
        let backoff = Backoff::new();
        while let Err(refused) = self.0.enq(item) {
            item = refused;
            backoff.snooze();
        }
    }

    fn deq(&self) -> T {
        spin_for(|| self.0.deq())
    }
}
