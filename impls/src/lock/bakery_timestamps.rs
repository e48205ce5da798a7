//! [Lamport's bakery lock](super::bakery) over a [timestamp system](crate::timestamp) (Herlihy, Shavit,
//! Luchangco and Spear, Exercise 2.13).
//!
//! The bakery asks two things of its labels: that they are totally ordered, and that one taken after
//! another is later. So it need not know that they are numbers. In its doorway a thread raises its flag
//! and takes a label. It then waits for each thread whose flag is up and whose label is earlier.
//!
//! Doorways overlap, so the system must keep both promises for calls that overlap. The
//! [unbounded one](crate::timestamp::unbounded) does, and the bounded ones here do not.
//!
//! A thread's flag and label must be seen before it reads the others', so every access of `lock` is
//! sequentially consistent, as those of the timestamp system must be.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, Fcfs, MutualExclusion, ObstructionFree, StarvationFree, WaitFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_spec::objects::timestamp::{Timestamp, TimestampSystem};
use linpoint_sync::atomic::AtomicBool;
use linpoint_sync::atomic::Ordering::{Release, SeqCst};
use linpoint_sync::mark;

use super::Exclusive;
use crate::parts::{defaults, spin_while};
use crate::timestamp::unbounded::Unbounded;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/bakery-timestamps",
        "the bakery lock over a timestamp system",
    )
    .holds([MutualExclusion, StarvationFree, Fcfs, BoundedWaiting])
    .holds([WaitFree.of("unlock")])
    .fails([ObstructionFree])
}

/// A first-come, first-served lock for a fixed number of threads.
#[derive(Debug)]
pub struct BakeryTimestamps<S> {
    wants: Box<[AtomicBool]>,
    timestamps: S,
}

impl<S: TimestampSystem> BakeryTimestamps<S> {
    /// A free lock for the threads `0..threads`. `new_system` takes their number.
    pub fn new(threads: usize, new_system: impl FnOnce(usize) -> S) -> Self {
        Self {
            wants: defaults(threads),
            timestamps: new_system(threads),
        }
    }

    /// Whether the label of `other` comes before that of `me`. Thread numbers break a tie.
    fn is_ahead(&self, other: usize, me: usize) -> bool {
        let labels = self.timestamps.scan();
        let (theirs, mine) = (&labels[other], &labels[me]);
        mine.is_later_than(theirs) || other < me && !theirs.is_later_than(mine)
    }
}

impl<S: TimestampSystem> Lock for BakeryTimestamps<S> {
    fn lock(&self, me: usize) {
        self.wants[me].store(true, SeqCst);
        self.timestamps.label(me);
        mark::doorway();
        for other in (0..self.wants.len()).filter(|other| *other != me) {
            spin_while(|| self.wants[other].load(SeqCst) && self.is_ahead(other, me));
        }
    }

    fn unlock(&self, me: usize) {
        // Whoever misses this store only waits longer, so it need not be `SeqCst`.
        self.wants[me].store(false, Release);
    }
}

// SAFETY: these labels are totally ordered, and of two interested threads the later one waits.
unsafe impl Exclusive for BakeryTimestamps<Unbounded> {
    fn for_threads(threads: usize) -> Self {
        Self::new(threads, Unbounded::new)
    }
}
