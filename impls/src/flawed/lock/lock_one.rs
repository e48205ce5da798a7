//! Half of Peterson's lock: the flags, with nothing to break a tie.
//!
//! If both threads raise their flags before either looks, both wait for ever.

use linpoint_spec::Property::{DeadlockFree, MutualExclusion, ObstructionFree};
use linpoint_spec::objects::lock::Lock;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::AtomicBool;
use linpoint_sync::atomic::Ordering::SeqCst;

use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/lock-one", "two flags, and nothing to break a tie")
        .roles(Roles::new().threads(2..=2))
        .holds([MutualExclusion])
        .fails([DeadlockFree, ObstructionFree])
}

/// A lock for the threads 0 and 1 that deadlocks when they come together.
#[derive(Debug, Default)]
pub struct LockOne {
    wants: [AtomicBool; 2],
}

impl Lock for LockOne {
    fn lock(&self, me: usize) {
        self.wants[me].store(true, SeqCst);
        spin_while(|| self.wants[1 - me].load(SeqCst));
    }

    fn unlock(&self, me: usize) {
        self.wants[me].store(false, SeqCst);
    }
}
