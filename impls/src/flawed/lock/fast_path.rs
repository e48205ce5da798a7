//! A fast path in front of Peterson's lock (Herlihy, Shavit, Luchangco and Spear, Fig. 2.18).
//!
//! A thread that met no contention enters without the inner lock, so nothing keeps out a thread that
//! takes the slow path.

use linpoint_spec::Property::{DeadlockFree, MutualExclusion, ObstructionFree, StarvationFree};
use linpoint_spec::objects::lock::Lock;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::SeqCst;

use crate::lock::peterson::Peterson;
use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/fast-path", "a fast path in front of Peterson's lock")
        .roles(Roles::new().threads(2..=2))
        .holds([DeadlockFree])
        .fails([MutualExclusion, StarvationFree, ObstructionFree])
}

/// A lock for the threads 0 and 1 that lets both in.
#[derive(Debug, Default)]
pub struct FastPath {
    slow: Peterson,
    /// The thread that arrived last.
    latest: AtomicUsize,
    /// One more than the thread that claims the lock, or 0.
    claimant: AtomicUsize,
}

impl Lock for FastPath {
    fn lock(&self, me: usize) {
        self.latest.store(me, SeqCst);
        spin_while(|| self.claimant.load(SeqCst) != 0);
        self.claimant.store(me + 1, SeqCst);
        if self.latest.load(SeqCst) != me {
            self.slow.lock(me);
        }
    }

    fn unlock(&self, me: usize) {
        self.claimant.store(0, SeqCst);
        self.slow.unlock(me);
    }
}
