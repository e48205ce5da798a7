//! Lamport's queue for one producer and one consumer (Herlihy, Shavit, Luchangco and Spear, Fig. 3.3).
//!
//! Only the producer writes `tail` and only the consumer writes `head`, so neither needs more than
//! loads and stores. A call that succeeds takes effect at its store, and one that fails at its load of
//! the other's index. Each store releases a slot, full or emptied, to the load that acquires it.

use linpoint_spec::Property::{Linearizable, MemorySafe, WaitFree};
use linpoint_spec::objects::queue::BoundedQueue;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::{AtomicU64, Ordering};
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::{Arc, CachePadded};

use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/spsc",
        "Lamport's queue for one producer and one consumer",
    )
    .roles(
        Roles::new()
            .threads(2..=2)
            .only("enq", [0])
            .only("deq", [1]),
    )
    .holds([Linearizable, MemorySafe, WaitFree])
}

/// An empty queue, as its two ends.
///
/// # Panics
///
/// If `capacity` is 0.
pub fn channel<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    // SAFETY: there is one of each end, and each needs `&mut` for its one method.
    let queue = Arc::new(unsafe { Spsc::new(capacity) });
    (Producer(queue.clone()), Consumer(queue))
}

/// The end that adds items.
pub struct Producer<T>(Arc<Spsc<T>>);

/// The end that takes items.
pub struct Consumer<T>(Arc<Spsc<T>>);

impl<T> Producer<T> {
    /// Adds `item` at the back, or hands it back if the queue is full.
    pub fn enq(&mut self, item: T) -> Result<(), T> {
        self.0.enq(item)
    }
}

impl<T> Consumer<T> {
    /// Takes the front item, or answers `None` if the queue is empty.
    pub fn deq(&mut self) -> Option<T> {
        self.0.deq()
    }
}

/// The queue itself. [`channel`] is the safe way to get one.
pub struct Spsc<T> {
    /// How many items were ever taken.
    head: CachePadded<AtomicU64>,
    /// How many items were ever added.
    tail: CachePadded<AtomicU64>,
    /// Those from `head` up to `tail` are the consumer's, and the rest are the producer's.
    slots: Box<[UnsafeCell<Option<T>>]>,
}

// SAFETY: items only move between threads, and each slot has one owner at a time.
unsafe impl<T: Send> Sync for Spsc<T> {}

impl<T> Spsc<T> {
    /// An empty queue.
    ///
    /// # Safety
    ///
    /// No two calls of `enq` overlap, and no two calls of `deq`.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    pub unsafe fn new(capacity: usize) -> Self {
        assert!(capacity > 0, "a queue needs room for at least one item");
        Self {
            head: CachePadded::default(),
            tail: CachePadded::default(),
            slots: defaults(capacity),
        }
    }

    fn capacity(&self) -> u64 {
        self.slots.len() as u64
    }
}

impl<T> BoundedQueue<T> for Spsc<T> {
    fn enq(&self, item: T) -> Result<(), T> {
        let tail = self.tail.load(Ordering::Relaxed);
        if tail.wrapping_sub(self.head.load(Ordering::Acquire)) == self.capacity() {
            return Err(item);
        }
        let slot = &self.slots[(tail % self.capacity()) as usize];
        // SAFETY: the load of `head` showed that the consumer is done with this slot.
        slot.with_mut(|slot| unsafe { *slot = Some(item) });
        self.tail.store(tail + 1, Ordering::Release);
        Ok(())
    }

    fn deq(&self) -> Option<T> {
        let head = self.head.load(Ordering::Relaxed);
        if self.tail.load(Ordering::Acquire) == head {
            return None;
        }
        let slot = &self.slots[(head % self.capacity()) as usize];
        // SAFETY: the load of `tail` showed that the producer is done with this slot.
        let item = slot.with_mut(|slot| unsafe { (*slot).take() });
        self.head.store(head + 1, Ordering::Release);
        item
    }
}
