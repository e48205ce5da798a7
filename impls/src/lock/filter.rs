//! Peterson's filter lock for n threads (1981).
//!
//! A thread climbs n - 1 levels. Each level keeps back its latest arrival for as long as another thread
//! is at that level or above, so at most n - k threads pass level k. The doorway is the two writes at
//! the first level. A slow thread that is free to climb can be overtaken without end.
//!
//! As in Peterson's lock, a write must be seen before a later read of another variable, so every
//! access of `lock` is sequentially consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, Fcfs, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::{Release, SeqCst};
use linpoint_sync::mark;

use super::Exclusive;
use crate::parts::{defaults, spin_while};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/filter", "Peterson's filter lock for n threads")
        .holds([MutualExclusion, StarvationFree])
        .fails([Fcfs, BoundedWaiting, ObstructionFree])
}

/// A lock for a fixed number of threads.
#[derive(Debug)]
pub struct Filter {
    /// For each thread, the level that it is trying to pass, or 0.
    levels: Box<[AtomicUsize]>,
    /// For each level, its latest arrival.
    victims: Box<[AtomicUsize]>,
}

impl Filter {
    /// A free lock for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            levels: defaults(threads),
            victims: defaults(threads),
        }
    }
}

impl Lock for Filter {
    fn lock(&self, me: usize) {
        let others = || (0..self.levels.len()).filter(|other| *other != me);
        for level in 1..self.levels.len() {
            self.levels[me].store(level, SeqCst);
            self.victims[level].store(me, SeqCst);
            mark::doorway();
            spin_while(|| {
                others().any(|other| self.levels[other].load(SeqCst) >= level)
                    && self.victims[level].load(SeqCst) == me
            });
        }
    }

    fn unlock(&self, me: usize) {
        // Whoever misses this store only waits longer, so it need not be `SeqCst`.
        self.levels[me].store(0, Release);
    }
}

// SAFETY: at most one thread passes the last level.
unsafe impl Exclusive for Filter {
    fn for_threads(threads: usize) -> Self {
        Self::new(threads)
    }
}
