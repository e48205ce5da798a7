//! A set of threads.

use std::ops::{BitAnd, BitOr, Sub};

/// The number of the one who starts an execution, and gets control back at its end. The threads
/// have the numbers below it.
pub const CONTROLLER: usize = u64::BITS as usize - 1;

/// A set of thread numbers, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ThreadSet(u64);

impl ThreadSet {
    pub const EMPTY: Self = Self(0);

    #[inline]
    pub fn only(thread: usize) -> Self {
        Self(1 << thread)
    }

    /// The threads from 0 up to, but not including, `count`.
    #[inline]
    pub fn below(count: usize) -> Self {
        Self((1 << count) - 1)
    }

    #[inline]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    /// The members that pass `test`.
    #[inline]
    #[must_use]
    pub fn filter(self, mut test: impl FnMut(usize) -> bool) -> Self {
        let bit = |thread| u64::from(test(thread)) << thread;
        Self(self.iter().map(bit).fold(0, u64::bitor))
    }

    #[inline]
    pub fn contains(self, thread: usize) -> bool {
        self.0 >> thread & 1 == 1
    }

    #[inline]
    pub fn set(&mut self, thread: usize, member: bool) {
        self.0 = self.0 & !(1 << thread) | u64::from(member) << thread;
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
        Self(self.0 & !1 << thread).first().or(self.first())
    }

    /// The members, in rising order.
    #[inline]
    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let thread = self.first()?;
            self.0 &= self.0 - 1;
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

impl FromIterator<usize> for ThreadSet {
    #[inline]
    fn from_iter<I: IntoIterator<Item = usize>>(threads: I) -> Self {
        let threads = threads.into_iter();
        threads.map(Self::only).fold(Self::EMPTY, Self::bitor)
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
