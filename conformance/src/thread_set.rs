//! A set of a scenario's threads.

use std::ops::{BitAnd, BitOr, Sub};

/// The most threads that a scenario has.
pub(crate) const MAX_THREADS: usize = linpoint_spec::Roles::MAX_THREADS;

/// A set of thread numbers, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ThreadSet(u8);

impl ThreadSet {
    pub const EMPTY: Self = Self(0);

    #[inline]
    pub fn only(thread: usize) -> Self {
        Self(1 << thread)
    }

    /// The threads that pass `test`.
    #[inline]
    pub fn matching(mut test: impl FnMut(usize) -> bool) -> Self {
        Self((0..MAX_THREADS).fold(0, |bits, thread| bits | u8::from(test(thread)) << thread))
    }

    #[inline]
    pub fn contains(self, thread: usize) -> bool {
        self.0 >> thread & 1 == 1
    }

    #[inline]
    pub fn set(&mut self, thread: usize, member: bool) {
        self.0 = self.0 & !(1 << thread) | u8::from(member) << thread;
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline]
    pub fn first(self) -> Option<usize> {
        (!self.is_empty()).then(|| self.0.trailing_zeros() as usize)
    }

    /// The first member after `thread`, going round.
    #[inline]
    pub fn next_after(self, thread: usize) -> Option<usize> {
        Self(self.0 & u8::MAX << (thread + 1))
            .first()
            .or(self.first())
    }

    /// The members, in rising order.
    #[inline]
    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let thread = self.first()?;
            self.set(thread, false);
            Some(thread)
        })
    }

    #[inline]
    pub fn pick(self, rng: &mut fastrand::Rng) -> Option<usize> {
        match self.len() {
            0 | 1 => self.first(),
            members => self.iter().nth(rng.usize(..members)),
        }
    }
}

impl BitAnd for ThreadSet {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for ThreadSet {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for ThreadSet {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
