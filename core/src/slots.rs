//! What each of a scenario's threads keeps between its calls: a handle, a channel's end or a guard.

use std::cell::UnsafeCell;

use crate::scenario::MAX_THREADS;

/// A lock around each slot would be a step of the subject's, and could hide its races.
pub(crate) struct Slots<T>([UnsafeCell<Option<T>>; MAX_THREADS]);

// SAFETY: only thread `me` uses slot `me`, as `slot` demands.
unsafe impl<T: Send> Sync for Slots<T> {}

impl<T> Slots<T> {
    pub fn new(mut first: impl FnMut(usize) -> Option<T>) -> Self {
        Self(std::array::from_fn(|me| UnsafeCell::new(first(me))))
    }

    /// # Safety
    ///
    /// The caller is a call of thread `me`, and takes the slot once. Engines never let one thread's
    /// calls overlap.
    #[expect(clippy::mut_from_ref)]
    pub unsafe fn slot(&self, me: usize) -> &mut Option<T> {
        // SAFETY: the caller is the slot's only user.
        unsafe { &mut *self.0[me].get() }
    }
}
