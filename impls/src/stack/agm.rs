//! Afek, Gafni and Morrison's stack (Herlihy, Shavit, Luchangco and Spear, Fig. 3.15).
//!
//! A push reserves the next slot and fills it. A pop swaps its way down from the top until it meets an
//! item. It is wait-free with no fixed bound: a pop may visit every slot ever reserved, and the array
//! never shrinks.
//!
//! No one step is where a push takes effect: that depends on what the pops see later. The argument
//! orders accesses to different variables, so all of them are sequentially consistent.

use std::marker::PhantomData;
use std::ptr;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, MemorySafe, WaitFree};
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicPtr, AtomicUsize};

use crate::parts::endless_array::EndlessArray;
use crate::parts::parcel::Parcel;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/agm",
        "Afek, Gafni and Morrison's stack: wait-free with no fixed bound",
    )
    .holds([Linearizable, MemorySafe, WaitFree])
}

/// An unbounded stack.
pub struct Agm<T> {
    /// How many slots were ever reserved.
    top: AtomicUsize,
    items: EndlessArray<AtomicPtr<Parcel<T>>>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for Agm<T> {}

impl<T> Agm<T> {
    /// An empty stack.
    pub fn new() -> Self {
        Self {
            top: AtomicUsize::new(0),
            items: EndlessArray::new(),
            owns: PhantomData,
        }
    }

    fn take(&self, slot: usize) -> Option<T> {
        let parcel = self.items[slot].swap(ptr::null_mut(), SeqCst);
        // SAFETY: the swap gave the parcel to this thread alone.
        unsafe { Parcel::unwrap(parcel) }
    }
}

impl<T> Default for Agm<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Stack<T> for Agm<T> {
    fn push(&self, item: T) {
        let slot = self.top.fetch_add(1, SeqCst);
        self.items[slot].store(Parcel::wrap(item), SeqCst);
    }

    fn pop(&self) -> Option<T> {
        (0..self.top.load(SeqCst))
            .rev()
            .find_map(|slot| self.take(slot))
    }
}

impl<T> Drop for Agm<T> {
    fn drop(&mut self) {
        (0..*self.top.get_mut()).for_each(|slot| drop(self.take(slot)));
    }
}
