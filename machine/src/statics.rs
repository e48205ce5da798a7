//! The statics that an execution has changed.
//!
//! A call that is abandoned may leave a static lock taken, or a static table half changed. No later
//! execution must start from that, so then all the atomics get their earlier values back. A whole
//! program always starts from fresh statics, and so does whatever is initialised only once.

mod image;
mod lease;

use std::ptr::NonNull;

use linpoint_sync::model::Word;

use crate::hash::mix;
use crate::per_thread::PerThread;
use image::is_static;
use lease::Lease;

#[derive(Default)]
pub(crate) struct Statics {
    /// Each with the value that it had when the execution began.
    changed: Vec<(NonNull<dyn Word>, u64)>,
    /// A hash of what each thread's pending call has changed, in which an undoing cancels.
    pending: PerThread<u64>,
    /// The other statics that are to be put back, by address, each with the code that does it.
    undoings: Vec<(usize, Box<dyn FnOnce()>)>,
    lease: Option<Lease>,
}

impl Statics {
    /// Notes the change, if the atomic is a static. The controller has no `thread`.
    #[inline]
    pub fn change(&mut self, thread: Option<usize>, word: &dyn Word, old: u64, new: u64) {
        let address = std::ptr::from_ref(word).addr();
        if old == new || !is_static(address) {
            return;
        }
        let mut known = self.changed.iter();
        if known.all(|(other, _)| other.addr().get() != address) {
            // SAFETY: only the lifetime changes, and a static lives for ever.
            let word = unsafe { std::mem::transmute::<&dyn Word, NonNull<dyn Word>>(word) };
            self.changed.push((word, old));
        }
        if let Some(thread) = thread {
            self.pending[thread] ^= mix(address as u64, old) ^ mix(address as u64, new);
        }
    }

    /// If this is a static's address, keeps the executions of other tests away from all statics
    /// until this one ends. Answers whether it is.
    #[inline]
    pub fn claim(&mut self, address: usize) -> bool {
        let is_static = is_static(address);
        if is_static {
            self.lease.get_or_insert_with(Lease::take);
        }
        is_static
    }

    pub fn has_undoing(&self, address: usize) -> bool {
        self.undoings.iter().any(|(known, _)| *known == address)
    }

    pub fn add_undoing(&mut self, address: usize, undo: Box<dyn FnOnce()>) {
        self.undoings.push((address, undo));
    }

    /// The latest one, which may run the subject's destructors.
    pub fn next_undoing(&mut self) -> Option<Box<dyn FnOnce()>> {
        Some(self.undoings.pop()?.1)
    }

    #[inline]
    pub fn end_call(&mut self, thread: usize) {
        if !self.changed.is_empty() {
            self.pending[thread] = 0;
        }
    }

    /// With `is_forced`, the atomics are put back even if every call has returned.
    pub fn end_execution(&mut self, is_forced: bool) {
        let is_torn = is_forced || self.pending.iter().any(|changes| *changes != 0);
        self.pending.clear();
        for (word, first) in self.changed.drain(..).filter(|_| is_torn) {
            // SAFETY: it is a static.
            unsafe { word.as_ref() }.set(first);
        }
        self.lease = None;
    }
}
