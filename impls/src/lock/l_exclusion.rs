//! The [filter lock](super::filter) with its last levels left out, so that it admits l threads
//! (Herlihy, Shavit, Luchangco and Spear, Exercise 2.7).
//!
//! Level k admits n - k threads. Its latest arrival waits only while that many others are at the level
//! or above, not just one, so fewer than l holders that halt cannot keep it waiting.
//!
//! Every access of `lock` is sequentially consistent, for the filter lock's reason.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{LExclusion, ObstructionFree, StarvationFree};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::{Release, SeqCst};

use crate::parts::{defaults, spin_while};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/l-exclusion",
        "the filter lock, shortened to admit l threads",
    )
    .holds([LExclusion, StarvationFree])
    .fails([ObstructionFree])
}

/// A lock that admits a fixed number of holders.
#[derive(Debug)]
pub struct LFilter {
    /// For each thread, the level that it is trying to pass, or 0.
    levels: Box<[AtomicUsize]>,
    /// For each level from 1 on, its latest arrival.
    victims: Box<[AtomicUsize]>,
}

impl LFilter {
    /// A free lock for the threads `0..threads`, of which `limit` may hold it at once.
    ///
    /// # Panics
    ///
    /// If `limit` is 0.
    pub fn new(threads: usize, limit: usize) -> Self {
        assert!(limit > 0, "a lock must admit at least one thread");
        Self {
            levels: defaults(threads),
            victims: defaults(threads.saturating_sub(limit)),
        }
    }

    fn others_at_or_above(&self, level: usize, me: usize) -> usize {
        let others = (0..self.levels.len()).filter(|other| *other != me);
        others
            .filter(|other| self.levels[*other].load(SeqCst) >= level)
            .count()
    }
}

impl Lock for LFilter {
    fn lock(&self, me: usize) {
        for (level, victim) in (1..).zip(&self.victims) {
            self.levels[me].store(level, SeqCst);
            victim.store(me, SeqCst);
            let admitted = self.levels.len() - level;
            spin_while(|| {
                self.others_at_or_above(level, me) >= admitted && victim.load(SeqCst) == me
            });
        }
    }

    fn unlock(&self, me: usize) {
        // Whoever misses this store only waits longer, so it need not be `SeqCst`.
        self.levels[me].store(0, Release);
    }
}
