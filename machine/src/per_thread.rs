//! A table with an entry for each thread, which grows with the threads.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use crate::thread_set::ThreadSet;

/// A thread whose entry was never written has the default one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PerThread<T> {
    entries: SmallVec<[T; 4]>,
    default: T,
}

impl<T: Default> PerThread<T> {
    /// A table whose first `threads` entries are what `entry` makes, in rising order.
    pub fn from_fn(threads: usize, entry: impl FnMut(usize) -> T) -> Self {
        Self {
            entries: (0..threads).map(entry).collect(),
            default: T::default(),
        }
    }

    /// Gives the first `threads` threads an entry each. `entry` makes those that are missing.
    #[inline]
    pub fn grow_with(&mut self, threads: usize, entry: impl FnMut() -> T) {
        if self.entries.len() < threads {
            self.grow(threads, entry);
        }
    }

    #[inline(never)]
    fn grow(&mut self, threads: usize, mut entry: impl FnMut() -> T) {
        (self.entries.len()..threads).for_each(|_| self.entries.push(entry()));
    }
}

impl<T> PerThread<T> {
    /// How many threads have an entry of their own.
    #[inline]
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.entries.clear();
    }

    #[inline]
    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.entries.iter()
    }

    #[inline]
    pub fn iter_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.entries.iter_mut()
    }

    /// The threads with an entry of their own that passes `test`.
    #[inline]
    pub fn matching(&self, mut test: impl FnMut(&T) -> bool) -> ThreadSet {
        let bits = self.iter().rev();
        ThreadSet::from_bits(bits.fold(0, |bits, entry| bits << 1 | u64::from(test(entry))))
    }
}

impl<T> Index<usize> for PerThread<T> {
    type Output = T;

    #[inline]
    fn index(&self, thread: usize) -> &T {
        self.entries.get(thread).unwrap_or(&self.default)
    }
}

impl<T: Default> IndexMut<usize> for PerThread<T> {
    #[inline]
    fn index_mut(&mut self, thread: usize) -> &mut T {
        self.grow_with(thread + 1, T::default);
        &mut self.entries[thread]
    }
}
