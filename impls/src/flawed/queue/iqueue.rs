//! A queue that reserves a slot and fills it later (Herlihy, Shavit, Luchangco and Spear, Fig. 3.13).
//!
//! A dequeuer takes an unfilled slot at the front for an empty queue, although a later enqueue may have
//! returned long ago.

use std::marker::PhantomData;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, StarvationFree};
use linpoint_spec::objects::queue::Queue;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::atomic::{AtomicPtr, AtomicUsize};

use crate::parts::endless_array::EndlessArray;
use crate::parts::parcel::Parcel;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("queue/iqueue", "reserves a slot, and fills it later")
        .holds([LockFree])
        .fails([Linearizable, StarvationFree])
}

/// An unbounded queue that is not linearizable.
pub struct IQueue<T> {
    head: AtomicUsize,
    tail: AtomicUsize,
    /// Null until filled. The nodes before `head` are freed.
    items: EndlessArray<AtomicPtr<Parcel<T>>>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads.
unsafe impl<T: Send> Sync for IQueue<T> {}

impl<T> Default for IQueue<T> {
    fn default() -> Self {
        Self {
            head: AtomicUsize::new(0),
            tail: AtomicUsize::new(0),
            items: EndlessArray::new(),
            owns: PhantomData,
        }
    }
}

impl<T> Queue<T> for IQueue<T> {
    fn enq(&self, item: T) {
        loop {
            let slot = self.tail.load(Relaxed);
            if self
                .tail
                .compare_exchange(slot, slot + 1, Relaxed, Relaxed)
                .is_ok()
            {
                return self.items[slot].store(Parcel::wrap(item), Release);
            }
        }
    }

    fn deq(&self) -> Option<T> {
        loop {
            let slot = self.head.load(Relaxed);
            let filled = self.items[slot].load(Acquire);
            if filled.is_null() {
                return None;
            }
            if self
                .head
                .compare_exchange(slot, slot + 1, Relaxed, Relaxed)
                .is_ok()
            {
                // SAFETY: the exchange gave the slot to this thread, and only its owner follows it.
                return unsafe { Parcel::unwrap(filled) };
            }
        }
    }
}

impl<T> Drop for IQueue<T> {
    fn drop(&mut self) {
        while self.deq().is_some() {}
    }
}
