//! Read-copy-update (McKenney and Slingwine, 1998), with a counter for each reader.
//!
//! A value never changes once it is published. A writer makes a new one and swings the pointer, which
//! is when it takes effect. It then waits out a grace period, until every read that was under way
//! has ended, and frees the old value. A read takes effect when it loads the pointer, and never waits.
//!
//! A reader announces itself and then loads the pointer, while a writer stores the pointer and then
//! looks for readers. These four are sequentially consistent, so that one of the two sees the other.
//! The end of a read releases its use of the value to the writer that frees it.

use std::marker::PhantomData;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree, WaitFree,
};
use linpoint_spec::objects::register::Register;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use linpoint_sync::atomic::{AtomicPtr, AtomicU64};
use linpoint_sync::{CachePadded, Mutex, mark, node};

use crate::parts::{defaults, spin_while, unpoisoned};

const WAITS: &str = "a writer waits for a reader";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("register/rcu", "read-copy-update")
        .holds([Linearizable, MemorySafe, DeadlockFree])
        .holds([WaitFree.of("read"), StarvationFree.under_strong_fairness()])
        .fails([ObstructionFree, StarvationFree])
        .reaches([WAITS])
}

/// A register for a fixed number of readers, and any writers.
pub struct Rcu<T> {
    /// Never null.
    current: AtomicPtr<T>,
    /// A reader's counter is odd while it reads.
    readers: Box<[CachePadded<AtomicU64>]>,
    writer: Mutex<()>,
    owns: PhantomData<*mut T>,
}

// SAFETY: the register owns its value.
unsafe impl<T: Send> Send for Rcu<T> {}
// SAFETY: readers share a value, and any writer may drop it.
unsafe impl<T: Send + Sync> Sync for Rcu<T> {}

/// Ends a read, even one that panics.
struct Reading<'a> {
    counter: &'a AtomicU64,
    before: u64,
}

impl Drop for Reading<'_> {
    fn drop(&mut self) {
        self.counter.store(self.before.wrapping_add(2), Release);
    }
}

impl<T> Rcu<T> {
    /// A register that holds `value`, for the readers `0..readers`.
    pub fn new(readers: usize, value: T) -> Self {
        Self {
            current: AtomicPtr::new(node::alloc(value)),
            readers: defaults(readers),
            writer: Mutex::new(()),
            owns: PhantomData,
        }
    }

    /// Lends the value to `look`, for reader `me`. An update from within `look` waits for ever.
    ///
    /// # Panics
    ///
    /// If reader `me` is reading already.
    pub fn inspect<R>(&self, me: usize, look: impl FnOnce(&T) -> R) -> R {
        let counter = &*self.readers[me];
        let before = counter.fetch_or(1, SeqCst);
        assert!(before & 1 == 0, "reader {me} is reading already");
        let _reading = Reading { counter, before };
        // SAFETY: the counter is odd, so whoever replaces this value waits before freeing it.
        look(unsafe { node::get(self.current.load(SeqCst)) })
    }

    /// Replaces the value with what `change` makes of it.
    pub fn update(&self, change: impl FnOnce(&T) -> T) {
        let writer = unpoisoned(self.writer.lock());
        let old = self.current.load(Relaxed);
        // SAFETY: only the holder of the lock can replace the current value.
        let new = node::alloc(change(unsafe { node::get(old) }));
        self.current.store(new, SeqCst);
        drop(writer);
        for counter in &self.readers {
            let seen = counter.load(SeqCst);
            if seen & 1 == 1 {
                mark::reached(WAITS);
                spin_while(|| counter.load(Acquire) == seen);
            }
        }
        // SAFETY: this thread unlinked the value, and every read that began before has ended.
        unsafe { node::free(old) };
    }
}

impl<T: Clone> Register<T> for Rcu<T> {
    fn read(&self, me: usize) -> T {
        self.inspect(me, T::clone)
    }

    fn write(&self, _me: usize, value: T) {
        self.update(|_| value);
    }
}

impl<T> Drop for Rcu<T> {
    fn drop(&mut self) {
        // SAFETY: no call is under way, and nobody has unlinked the current value.
        unsafe { node::free(*self.current.get_mut()) };
    }
}
