//! Slots that are reserved one after another, filled once, and emptied by a swap.

use std::marker::PhantomData;
use std::ptr;

use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicPtr, AtomicUsize};

use super::endless_array::EndlessArray;
use super::parcel::Parcel;

/// It never shrinks. Every access is sequentially consistent.
pub(crate) struct ParcelArray<T> {
    reserved: AtomicUsize,
    slots: EndlessArray<AtomicPtr<Parcel<T>>>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for ParcelArray<T> {}

impl<T> ParcelArray<T> {
    pub fn new() -> Self {
        Self {
            reserved: AtomicUsize::new(0),
            slots: EndlessArray::new(),
            owns: PhantomData,
        }
    }

    /// Reserves the next slot in one step, and fills it in another.
    pub fn append(&self, item: T) {
        let slot = self.reserved.fetch_add(1, SeqCst);
        self.slots[slot].store(Parcel::wrap(item), SeqCst);
    }

    /// How many slots were ever reserved.
    #[track_caller]
    pub fn reserved(&self) -> usize {
        self.reserved.load(SeqCst)
    }

    /// Empties a slot, and answers what was there.
    #[track_caller]
    pub fn take(&self, slot: usize) -> Option<T> {
        let parcel = self.slots[slot].swap(ptr::null_mut(), SeqCst);
        // SAFETY: the swap gave the parcel to this thread alone.
        unsafe { Parcel::unwrap(parcel) }
    }
}

impl<T> Drop for ParcelArray<T> {
    fn drop(&mut self) {
        (0..*self.reserved.get_mut()).for_each(|slot| drop(self.take(slot)));
    }
}
