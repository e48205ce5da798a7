//! Burns's and Lamport's lock with one bit for each thread (Herlihy, Shavit, Luchangco and Spear,
//! Fig. 2.21). No deadlock-free lock from reads and writes can do with less.
//!
//! A thread gives way to every lower thread, by lowering its flag, and outwaits every higher one. So
//! thread 0 always gets in, and any other can starve.
//!
//! A thread's flag must be seen before it reads the others', so every access of `lock` is
//! sequentially consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, MutualExclusion, ObstructionFree, StarvationFree};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::AtomicBool;
use linpoint_sync::atomic::Ordering::{Release, SeqCst};

use super::Exclusive;
use crate::parts::{defaults, spin_while};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/one-bit",
        "Burns's and Lamport's lock with one bit a thread",
    )
    .holds([MutualExclusion, DeadlockFree])
    .fails([StarvationFree, ObstructionFree])
}

/// A lock for a fixed number of threads.
#[derive(Debug)]
pub struct OneBit {
    wants: Box<[AtomicBool]>,
}

impl OneBit {
    /// A free lock for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            wants: defaults(threads),
        }
    }
}

impl Lock for OneBit {
    fn lock(&self, me: usize) {
        self.wants[me].store(true, SeqCst);
        while let Some(lower) = self.wants[..me].iter().find(|lower| lower.load(SeqCst)) {
            self.wants[me].store(false, SeqCst);
            spin_while(|| lower.load(SeqCst));
            self.wants[me].store(true, SeqCst);
        }
        for higher in &self.wants[me + 1..] {
            spin_while(|| higher.load(SeqCst));
        }
    }

    fn unlock(&self, me: usize) {
        // Whoever misses this store only waits longer, so it need not be `SeqCst`.
        self.wants[me].store(false, Release);
    }
}

// SAFETY: a thread enters only after it saw each other flag down while its own was up.
unsafe impl Exclusive for OneBit {
    fn for_threads(threads: usize) -> Self {
        Self::new(threads)
    }
}
