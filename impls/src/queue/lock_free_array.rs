//! A lock-free queue in a circular array (Herlihy, Shavit, Luchangco and Spear, Exercise 10.3; after
//! Shann, Huang and Chen, ICPADS 2000).
//!
//! The difficulty is that a call must change a slot and an index, and one step changes only one. So the
//! slots alone hold the truth, and `head` and `tail` may lag by one. Items have positions that count up
//! for ever, and each slot says which position it serves. A call that finds its position served already
//! moves the index on, so nobody waits for a halted thread.
//!
//! A call takes effect when it replaces its slot. One that finds the queue full or empty takes effect
//! at its load of the slot. A slot's position and item change as one, since they share a node.
//!
//! Slots and indices are written with release and read with acquire. So a dequeue sees its item whole,
//! and whoever reads an index sees the changes to the slots of all earlier positions.

use std::marker::PhantomData;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::queue::BoundedQueue;
use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::{CachePadded, epoch, mark};

use crate::parts::parcel_address::ParcelAddress;
use crate::parts::reference::{Draft, Reference};

const HELPS_ENQUEUE: &str = "moved the tail for another enqueue";
const HELPS_DEQUEUE: &str = "moved the head for another dequeue";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/lock-free-array",
        "a circular array whose indices any call moves on",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
    .reaches([HELPS_ENQUEUE, HELPS_DEQUEUE])
}

struct Slot {
    /// The position of the item that it holds, or else of the one that it will hold next.
    position: u64,
    parcel: Option<ParcelAddress>,
}

impl Slot {
    fn vacant(position: u64) -> Self {
        let parcel = None;
        Self { position, parcel }
    }
}

/// A bounded queue.
pub struct LockFreeArray<T> {
    slots: Box<[Reference<Slot>]>,
    /// The position of the next item to leave, or the one before. 64 bits last for centuries.
    head: CachePadded<AtomicU64>,
    /// The position of the next item to come, or the one before.
    tail: CachePadded<AtomicU64>,
    /// The slots do not name `T`, so `fn(T)` is what makes the queue invariant in it.
    owns: PhantomData<(T, fn(T))>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for LockFreeArray<T> {}

impl<T> LockFreeArray<T> {
    /// An empty queue.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    pub fn new(capacity: usize) -> Self {
        assert!(capacity > 0, "a queue needs room for at least one item");
        let vacant = |position| Reference::new(Slot::vacant(position));
        Self {
            slots: (0..capacity as u64).map(vacant).collect(),
            head: CachePadded::default(),
            tail: CachePadded::default(),
            owns: PhantomData,
        }
    }

    fn capacity(&self) -> u64 {
        self.slots.len() as u64
    }

    fn slot_of(&self, position: u64) -> &Reference<Slot> {
        &self.slots[(position % self.capacity()) as usize]
    }
}

/// Moves an index past `position`, and answers whether it was still there.
#[track_caller]
fn advance(index: &AtomicU64, position: u64) -> bool {
    index
        .compare_exchange(position, position + 1, Release, Relaxed)
        .is_ok()
}

impl<T> BoundedQueue<T> for LockFreeArray<T> {
    fn enq(&self, item: T) -> Result<(), T> {
        let parcel = ParcelAddress::wrap(item);
        let guard = epoch::pin();
        loop {
            let tail = self.tail.load(Acquire);
            let slot = self.slot_of(tail);
            let seen = slot.load(Acquire, &guard);
            if seen.position < tail {
                // SAFETY: the parcel is in no slot, so it is still this thread's.
                return Err(unsafe { parcel.unwrap() }.expect("a parcel has an item"));
            }
            if seen.position == tail && seen.parcel.is_none() {
                let filled = Draft::new(Slot {
                    position: tail,
                    parcel: Some(parcel),
                });
                if slot.replace(seen, filled, Release, &guard).is_ok() {
                    advance(&self.tail, tail);
                    return Ok(());
                }
            } else if advance(&self.tail, tail) {
                mark::reached(HELPS_ENQUEUE);
            }
        }
    }

    fn deq(&self) -> Option<T> {
        let guard = epoch::pin();
        loop {
            let head = self.head.load(Acquire);
            let slot = self.slot_of(head);
            let seen = slot.load(Acquire, &guard);
            if seen.position == head {
                let parcel = seen.parcel?;
                let vacant = Draft::new(Slot::vacant(head + self.capacity()));
                if slot.replace(seen, vacant, Release, &guard).is_ok() {
                    advance(&self.head, head);
                    // SAFETY: replacing the slot gave its parcel to this thread alone.
                    return unsafe { parcel.unwrap() };
                }
            } else if advance(&self.head, head) {
                mark::reached(HELPS_DEQUEUE);
            }
        }
    }
}

impl<T> Drop for LockFreeArray<T> {
    fn drop(&mut self) {
        while self.deq().is_some() {}
    }
}
