//! The array stack in which a call reserves a slot and fulfils it later, repaired (Herlihy, Shavit,
//! Luchangco and Spear, Exercise 11.6). `stack/dual-slots` is the broken one, of Fig. 11.10.
//!
//! There, `top` can come back to a slot whose last reservation is still open, and it leaves the array's
//! range when a call fails. Here a call looks first, and reserves by an exchange. It does so only if
//! `top` is in range and the slot is ready: empty for a push, and full for a pop. So the pushes and pops
//! of one slot alternate. `top` also counts the reservations, so that the exchange fails if there was
//! any since the look. The count has 32 bits: a call that sleeps through a multiple of 2^32 is fooled.
//!
//! A call takes effect at its exchange, or, on a full or empty stack, at its load of `top`. A thread
//! that halts between reserving and fulfilling stops all who need its slot. That is inherent in taking
//! two steps, unless others can take the second, as in the [lock-free stack](super::lock_free_array).
//!
//! `top` is released and acquired, so a call sees a slot no older than the last reserver saw it, and
//! cannot take an earlier "ready" for its own. A slot is released and acquired for its item's sake.

use std::marker::PhantomData;
use std::ptr;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::stack::BoundedStack;
use linpoint_sync::Backoff;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::atomic::{AtomicPtr, AtomicU64};

use crate::parts::defaults;
use crate::parts::parcel::Parcel;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/dual-slots-mended",
        "a stamped index over slots that are reserved only when ready",
    )
    .holds([Linearizable, MemorySafe, DeadlockFree])
    .fails([ObstructionFree, StarvationFree])
}

/// The count of reservations is the high half, and the number of items the low half.
#[derive(Clone, Copy)]
struct Top(u64);

impl Top {
    fn length(self) -> usize {
        self.0 as u32 as usize
    }

    /// What `top` is after one more reservation, which leaves `length` items.
    fn followed_by(self, length: usize) -> Self {
        let reservations = (self.0 >> 32) + 1;
        Self(reservations << 32 | length as u64)
    }
}

/// A bounded stack.
pub struct DualSlotsMended<T> {
    top: AtomicU64,
    /// An empty slot is null, so the pointer is both the item and its flag.
    slots: Box<[AtomicPtr<Parcel<T>>]>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for DualSlotsMended<T> {}

impl<T> DualSlotsMended<T> {
    /// An empty stack.
    ///
    /// # Panics
    ///
    /// If `capacity` does not fit in 32 bits.
    pub fn new(capacity: usize) -> Self {
        let fits = u32::try_from(capacity).is_ok();
        assert!(fits, "this stack has room for fewer than 2^32 items");
        Self {
            top: AtomicU64::new(0),
            slots: defaults(capacity),
            owns: PhantomData,
        }
    }

    /// Changes the number of items to `length`, unless there was a reservation since `seen`.
    #[track_caller]
    fn reserve(&self, seen: Top, length: usize) -> bool {
        self.top
            .compare_exchange(seen.0, seen.followed_by(length).0, Release, Relaxed)
            .is_ok()
    }
}

impl<T> BoundedStack<T> for DualSlotsMended<T> {
    fn push(&self, item: T) -> Result<(), T> {
        let backoff = Backoff::new();
        loop {
            let top = Top(self.top.load(Acquire));
            let Some(slot) = self.slots.get(top.length()) else {
                return Err(item);
            };
            if slot.load(Relaxed).is_null() && self.reserve(top, top.length() + 1) {
                slot.store(Parcel::wrap(item), Release);
                return Ok(());
            }
            backoff.snooze();
        }
    }

    fn pop(&self) -> Option<T> {
        let backoff = Backoff::new();
        loop {
            let top = Top(self.top.load(Acquire));
            let index = top.length().checked_sub(1)?;
            let slot = &self.slots[index];
            if !slot.load(Relaxed).is_null() && self.reserve(top, index) {
                // SAFETY: the swap gave the parcel to this thread alone.
                return unsafe { Parcel::unwrap(slot.swap(ptr::null_mut(), Acquire)) };
            }
            backoff.snooze();
        }
    }
}

impl<T> Drop for DualSlotsMended<T> {
    fn drop(&mut self) {
        for slot in &mut self.slots {
            // SAFETY: no call is under way, so the stack owns the parcels that are in its slots.
            drop(unsafe { Parcel::unwrap(*slot.get_mut()) });
        }
    }
}
