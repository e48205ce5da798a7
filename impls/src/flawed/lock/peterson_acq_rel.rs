//! [Peterson's lock](crate::lock::peterson) with acquire and release in place of `SeqCst`.
//!
//! Nothing orders a thread's store of its own flag before its load of the other's. So a thread can
//! read a lowered flag that the other has raised already, and both enter. Even x86 does this. With
//! sequentially consistent memory the lock is right.

use linpoint_spec::Property::{DeadlockFree, MutualExclusion};
use linpoint_spec::objects::lock::Lock;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::Ordering::{Acquire, Release};
use linpoint_sync::atomic::{AtomicBool, AtomicUsize};

use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/peterson-acq-rel",
        "Peterson's lock with only acquire and release",
    )
    .roles(Roles::new().threads(2..=2))
    .holds([DeadlockFree])
    .fails_on_weak_memory([MutualExclusion])
}

/// A wrong lock for the threads 0 and 1.
#[derive(Debug, Default)]
pub struct PetersonAcqRel {
    wants: [AtomicBool; 2],
    victim: AtomicUsize,
}

impl Lock for PetersonAcqRel {
    fn lock(&self, me: usize) {
        self.wants[me].store(true, Release);
        self.victim.store(me, Release);
        spin_while(|| self.wants[1 - me].load(Acquire) && self.victim.load(Acquire) == me);
    }

    fn unlock(&self, me: usize) {
        self.wants[me].store(false, Release);
    }
}
