//! The other half of Peterson's lock: the victim, with no flags.
//!
//! A thread enters only when the other one comes and offers to wait, so a thread alone waits for ever.

use linpoint_spec::Property::{DeadlockFree, MutualExclusion, ObstructionFree};
use linpoint_spec::objects::lock::Lock;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::SeqCst;

use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/lock-two", "a victim, and no flags")
        .roles(Roles::new().threads(2..=2))
        .holds([MutualExclusion])
        .fails([DeadlockFree, ObstructionFree])
}

/// A lock for the threads 0 and 1 that deadlocks when one is alone.
#[derive(Debug, Default)]
pub struct LockTwo {
    victim: AtomicUsize,
}

impl Lock for LockTwo {
    fn lock(&self, me: usize) {
        self.victim.store(me, SeqCst);
        spin_while(|| self.victim.load(SeqCst) == me);
    }

    fn unlock(&self, _me: usize) {}
}
