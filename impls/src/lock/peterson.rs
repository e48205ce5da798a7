//! Peterson's lock for two threads (1981).
//!
//! A thread raises its flag and then offers to wait. If both want the lock, the one that offered last
//! waits. The doorway is the two writes, so the lock is first come, first served.
//!
//! Each thread writes one variable and then reads another, and at least one of them must see the
//! other's write. Only sequentially consistent accesses promise that.

use linpoint_spec::Property::{
    BoundedWaiting, Fcfs, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::Ordering::{Release, SeqCst};
use linpoint_sync::atomic::{AtomicBool, AtomicUsize};
use linpoint_sync::mark;

use super::Exclusive;
use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/peterson", "Peterson's lock for two threads")
        .roles(Roles::new().threads(2..=2))
        .holds([MutualExclusion, StarvationFree, Fcfs, BoundedWaiting])
        .fails([ObstructionFree])
}

/// A lock for the threads 0 and 1.
#[derive(Debug, Default)]
pub struct Peterson {
    pub(crate) wants: [AtomicBool; 2],
    victim: AtomicUsize,
}

impl Lock for Peterson {
    fn lock(&self, me: usize) {
        self.wants[me].store(true, SeqCst);
        self.victim.store(me, SeqCst);
        mark::doorway();
        spin_while(|| self.wants[1 - me].load(SeqCst) && self.victim.load(SeqCst) == me);
    }

    fn unlock(&self, me: usize) {
        // Whoever misses this store only waits longer, so it need not be `SeqCst`.
        self.wants[me].store(false, Release);
    }
}

// SAFETY: of two threads that both want the lock, the later victim waits.
unsafe impl Exclusive for Peterson {
    fn for_threads(threads: usize) -> Self {
        assert!(
            threads <= 2,
            "Peterson's lock is for two threads, not {threads}"
        );
        Self::default()
    }
}
