//! A pool in a cyclic array, behind two counters (Herlihy and Shavit, after Gottlieb, Lubachevsky
//! and Rudolph, 1983).
//!
//! One counter deals slots to the puts, and the other to the gets. A call then waits at its slot
//! until it can fill or empty it, and takes effect there. The counters need only be quiescently
//! consistent: once every call has its number, puts and gets have been dealt the same slots in
//! turn, so nobody waits in vain. A thread that halts with a number leaves its partner waiting.
//!
//! Filling a slot releases the item, and emptying it acquires the item.

use std::marker::PhantomData;
use std::ptr;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, QuiescentlyConsistent, StarvationFree,
};
use linpoint_spec::objects::counter::Dispenser;
use linpoint_spec::objects::pool::Pool;
use linpoint_sync::atomic::AtomicPtr;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::{CachePadded, mark};

use crate::parts::parcel::Parcel;
use crate::parts::{defaults, spin_for, spin_while};

const WRAPS: &str = "the array wraps around";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "pool/counters",
        "a cyclic array behind two counting networks",
    )
    .holds([
        Linearizable,
        QuiescentlyConsistent,
        MemorySafe,
        DeadlockFree,
    ])
    .fails([ObstructionFree, StarvationFree])
    .reaches([WRAPS])
}

/// A bounded pool, behind two counters of the type `C`.
pub struct Counters<T, C> {
    puts: C,
    gets: C,
    /// Null while empty.
    slots: Box<[CachePadded<AtomicPtr<Parcel<T>>>]>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send, C: Sync> Sync for Counters<T, C> {}

impl<T, C: Dispenser> Counters<T, C> {
    /// An empty pool with room for `capacity` items. `counter` makes a counter at 0.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    pub fn new(capacity: usize, mut counter: impl FnMut() -> C) -> Self {
        assert!(capacity > 0, "a pool needs room for at least one item");
        Self {
            puts: counter(),
            gets: counter(),
            slots: defaults(capacity),
            owns: PhantomData,
        }
    }

    fn slot(&self, number: u64) -> &AtomicPtr<Parcel<T>> {
        let capacity = self.slots.len() as u64;
        if number >= capacity {
            mark::reached(WRAPS);
        }
        &self.slots[(number % capacity) as usize]
    }
}

impl<T, C: Dispenser> Pool<T> for Counters<T, C> {
    fn put(&self, me: usize, item: T) {
        let slot = self.slot(self.puts.increment(me));
        let parcel = Parcel::wrap(item);
        spin_while(|| {
            slot.compare_exchange(ptr::null_mut(), parcel, Release, Relaxed)
                .is_err()
        });
    }

    fn get(&self, me: usize) -> T {
        let slot = self.slot(self.gets.increment(me));
        let parcel = spin_for(|| {
            let parcel = slot.swap(ptr::null_mut(), Acquire);
            (!parcel.is_null()).then_some(parcel)
        });
        // SAFETY: the swap gave the parcel to this thread alone.
        unsafe { Parcel::unwrap(parcel) }.expect("a parcel holds an item")
    }
}

impl<T, C> Drop for Counters<T, C> {
    fn drop(&mut self) {
        for slot in &mut self.slots {
            // SAFETY: no call is under way, so the slot owns its parcel.
            drop(unsafe { Parcel::unwrap(*slot.get_mut()) });
        }
    }
}
