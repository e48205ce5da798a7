//! Bounded timestamps with n 2ⁿ labels (after Israeli and Li, 1987), for one call at a time.
//!
//! A label is its thread's number, and one bit for each other thread. So every two threads share a
//! pair of bits, of which each owns one. If the two are equal the higher thread is later, and
//! otherwise the lower. A thread can win every pair by choosing its own bits, and that leaves the
//! order among the others as it was.
//!
//! Relaxed ordering is enough, since whatever keeps the calls apart orders them too.

use linpoint_spec::Declaration;
use linpoint_spec::objects::timestamp::{Timestamp, TimestampSystem};
use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::Relaxed;

use super::declare_sequential;
use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    let summary = "a thread's number, and one bit for each rival";
    declare_sequential(Declaration::new("timestamp/compact", summary))
}

/// A label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    owner: usize,
    bits: u64,
}

impl Label {
    fn bit(self, rival: usize) -> bool {
        self.bits >> rival & 1 == 1
    }
}

impl Timestamp for Label {
    fn is_later_than(&self, other: &Self) -> bool {
        let are_equal = self.bit(other.owner) == other.bit(self.owner);
        self.owner != other.owner && are_equal == (self.owner > other.owner)
    }
}

/// A timestamp system for a fixed number of threads, whose calls must not overlap.
#[derive(Debug)]
pub struct Compact(Box<[AtomicU64]>);

impl Compact {
    /// A system for the threads `0..threads`.
    ///
    /// # Panics
    ///
    /// If there are more than 64 threads, whose labels would not fit a word.
    pub fn new(threads: usize) -> Self {
        assert!(
            threads <= 64,
            "a word holds labels for 64 threads, not {threads}"
        );
        Self(defaults(threads))
    }
}

impl TimestampSystem for Compact {
    type Label = Label;

    fn label(&self, me: usize) {
        let mut bits = 0;
        for rival in self.scan().into_iter().filter(|rival| rival.owner != me) {
            // The higher thread wins with an equal bit, and the lower with a different one.
            let winning = rival.bit(me) ^ (me < rival.owner);
            bits |= u64::from(winning) << rival.owner;
        }
        self.0[me].store(bits, Relaxed);
    }

    fn scan(&self) -> Vec<Label> {
        let bits = self.0.iter().map(|bits| bits.load(Relaxed));
        let label = |(owner, bits)| Label { owner, bits };
        bits.enumerate().map(label).collect()
    }
}
