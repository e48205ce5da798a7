//! A circular array with one lock for the head and one for the tail (Herlihy, Shavit, Luchangco and
//! Spear, Exercise 10.3).
//!
//! The two ends share only `length`. A call that succeeds takes effect when it changes `length`, and
//! one that fails when it loads it. Each change releases a slot, full or emptied. Every write is an
//! update, which carries the earlier releases on to whichever load acquires it.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::queue::BoundedQueue;
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::{Acquire, Release};
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::{CachePadded, Mutex};

use crate::parts::{defaults, unpoisoned};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/two-lock-array",
        "a circular array with one lock for each end",
    )
    .holds([Linearizable, MemorySafe, DeadlockFree])
    .holds([StarvationFree.under_strong_fairness()])
    .fails([ObstructionFree, StarvationFree])
}

/// A bounded queue.
pub struct TwoLockArray<T> {
    /// The slot of the front item.
    head: CachePadded<Mutex<usize>>,
    /// The slot of the next item to come.
    tail: CachePadded<Mutex<usize>>,
    length: CachePadded<AtomicUsize>,
    slots: Box<[UnsafeCell<Option<T>>]>,
}

// SAFETY: items only move between threads, and each slot has one owner at a time.
unsafe impl<T: Send> Sync for TwoLockArray<T> {}

impl<T> TwoLockArray<T> {
    /// An empty queue.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    pub fn new(capacity: usize) -> Self {
        assert!(capacity > 0, "a queue needs room for at least one item");
        Self {
            head: CachePadded::default(),
            tail: CachePadded::default(),
            length: CachePadded::default(),
            slots: defaults(capacity),
        }
    }
}

impl<T> BoundedQueue<T> for TwoLockArray<T> {
    fn enq(&self, item: T) -> Result<(), T> {
        let mut tail = unpoisoned(self.tail.lock());
        if self.length.load(Acquire) == self.slots.len() {
            return Err(item);
        }
        // SAFETY: `length` showed that the dequeuers are done with this slot, and the lock keeps
        // the other enqueuers out.
        self.slots[*tail].with_mut(|slot| unsafe { *slot = Some(item) });
        *tail = (*tail + 1) % self.slots.len();
        self.length.fetch_add(1, Release);
        Ok(())
    }

    fn deq(&self) -> Option<T> {
        let mut head = unpoisoned(self.head.lock());
        if self.length.load(Acquire) == 0 {
            return None;
        }
        // SAFETY: `length` showed that the enqueuers are done with this slot, and the lock keeps
        // the other dequeuers out.
        let item = self.slots[*head].with_mut(|slot| unsafe { (*slot).take() });
        *head = (*head + 1) % self.slots.len();
        self.length.fetch_sub(1, Release);
        item
    }
}
