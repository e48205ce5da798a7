//! [Lamport's queue](crate::queue::spsc) with relaxed indices (Herlihy, Shavit, Luchangco and Spear,
//! Exercise 10.2).
//!
//! The consumer can see the new `tail` before the item that it announces, since nothing orders the
//! producer's write of the slot before the consumer's read. With sequentially consistent memory the
//! queue is right.

use linpoint_spec::Property::{RaceFree, WaitFree};
use linpoint_spec::objects::queue::BoundedQueue;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::Relaxed;
use linpoint_sync::cell::UnsafeCell;

use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    let roles = Roles::new().threads(2..=2);
    Declaration::new("queue/spsc-relaxed", "Lamport's queue with relaxed indices")
        .roles(roles.only("enq", [0]).only("deq", [1]))
        .holds([WaitFree])
        .fails_on_weak_memory([RaceFree])
}

/// A wrong queue for one producer and one consumer.
pub struct SpscRelaxed<T> {
    /// How many items were ever taken.
    head: AtomicUsize,
    /// How many items were ever added.
    tail: AtomicUsize,
    slots: Box<[UnsafeCell<Option<T>>]>,
}

// SAFETY: whoever calls `new` promises that no two threads really run at once.
unsafe impl<T: Send> Sync for SpscRelaxed<T> {}

impl<T> SpscRelaxed<T> {
    /// An empty queue.
    ///
    /// # Safety
    ///
    /// Its calls race, so they may overlap only under a model engine.
    pub unsafe fn new(capacity: usize) -> Self {
        Self {
            head: AtomicUsize::new(0),
            tail: AtomicUsize::new(0),
            slots: defaults(capacity),
        }
    }
}

impl<T> BoundedQueue<T> for SpscRelaxed<T> {
    fn enq(&self, item: T) -> Result<(), T> {
        let tail = self.tail.load(Relaxed);
        if tail - self.head.load(Relaxed) == self.slots.len() {
            return Err(item);
        }
        // SAFETY: only by the promise made to `new`. No step hands the slot to the producer.
        self.slots[tail % self.slots.len()].with_mut(|slot| unsafe { *slot = Some(item) });
        self.tail.store(tail + 1, Relaxed);
        Ok(())
    }

    fn deq(&self) -> Option<T> {
        let head = self.head.load(Relaxed);
        if self.tail.load(Relaxed) == head {
            return None;
        }
        // SAFETY: only by the promise made to `new`. No step hands the slot to the consumer.
        let item = self.slots[head % self.slots.len()].with_mut(|slot| unsafe { (*slot).take() });
        self.head.store(head + 1, Relaxed);
        item
    }
}
