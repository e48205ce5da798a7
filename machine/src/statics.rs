//! The static atomics that an execution has changed.
//!
//! A call that is abandoned may leave a static lock taken, or a static table half changed. No later
//! execution must start from that, so then all of them get their earlier values back.

use std::ops::Range;
use std::ptr::NonNull;

use linpoint_sync::model::Word;

use crate::hash::mix;
use crate::per_thread::PerThread;

#[derive(Default)]
pub(crate) struct Statics {
    /// Each with the value that it had when the execution began.
    changed: Vec<(NonNull<dyn Word>, u64)>,
    /// A hash of what each thread's pending call has changed, in which an undoing cancels.
    pending: PerThread<u64>,
}

impl Statics {
    /// Notes the change, if the atomic is a static. The controller has no `thread`.
    #[inline]
    pub fn change(&mut self, thread: Option<usize>, word: &dyn Word, old: u64, new: u64) {
        let address = std::ptr::from_ref(word).addr();
        if old == new || !program().contains(&address) {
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

    #[inline]
    pub fn end_call(&mut self, thread: usize) {
        if !self.changed.is_empty() {
            self.pending[thread] = 0;
        }
    }

    /// `is_held` says that a thread holds something, and will never make the call that releases it.
    pub fn end_execution(&mut self, is_held: bool) {
        let is_torn = is_held || self.pending.iter().any(|changes| *changes != 0);
        self.pending.clear();
        for (word, first) in self.changed.drain(..).filter(|_| is_torn) {
            // SAFETY: it is a static.
            unsafe { word.as_ref() }.set(first);
        }
    }
}

/// The addresses of the running program's own code and statics.
#[cfg(target_os = "linux")]
#[inline]
fn program() -> Range<usize> {
    unsafe extern "C" {
        static __executable_start: u8;
        static _end: u8;
    }
    (&raw const __executable_start).addr()..(&raw const _end).addr()
}

/// Other linkers do not say.
#[cfg(not(target_os = "linux"))]
fn program() -> Range<usize> {
    0..0
}
