//! Lamport's bakery lock (1974), in the form of Herlihy, Shavit, Luchangco and Spear's Fig. 2.10.
//!
//! In its doorway a thread takes a label above all that it sees. It then waits for every interested
//! thread with a lower label, and thread numbers break ties. Labels only grow, and 64 bits last for
//! centuries.
//!
//! A thread's flag and label must be seen before it reads the others', so every access of `lock` is
//! sequentially consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, Fcfs, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::Ordering::{Release, SeqCst};
use linpoint_sync::atomic::{AtomicBool, AtomicU64};
use linpoint_sync::mark;

use super::Exclusive;
use crate::parts::{defaults, spin_while};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/bakery", "Lamport's bakery lock")
        .holds([MutualExclusion, StarvationFree, Fcfs, BoundedWaiting])
        .fails([ObstructionFree])
}

/// A first-come, first-served lock for a fixed number of threads.
#[derive(Debug)]
pub struct Bakery {
    wants: Box<[AtomicBool]>,
    labels: Box<[AtomicU64]>,
}

impl Bakery {
    /// A free lock for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            wants: defaults(threads),
            labels: defaults(threads),
        }
    }

    /// Locks, with the label that `next` makes of the highest one seen.
    pub(crate) fn lock_with(&self, me: usize, next: impl Fn(u64) -> u64) {
        self.wants[me].store(true, SeqCst);
        let labels = self.labels.iter().map(|label| label.load(SeqCst));
        let mine = next(labels.max().unwrap_or(0));
        self.labels[me].store(mine, SeqCst);
        mark::doorway();
        for other in (0..self.wants.len()).filter(|other| *other != me) {
            spin_while(|| {
                self.wants[other].load(SeqCst)
                    && (self.labels[other].load(SeqCst), other) < (mine, me)
            });
        }
    }
}

impl Lock for Bakery {
    fn lock(&self, me: usize) {
        self.lock_with(me, |highest| highest + 1);
    }

    fn unlock(&self, me: usize) {
        // Whoever misses this store only waits longer, so it need not be `SeqCst`.
        self.wants[me].store(false, Release);
    }
}

// SAFETY: of two interested threads, the one with the later label waits.
unsafe impl Exclusive for Bakery {
    fn for_threads(threads: usize) -> Self {
        Self::new(threads)
    }
}
