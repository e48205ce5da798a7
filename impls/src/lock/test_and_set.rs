//! A test-and-set lock with Anderson's exponential back-off (1990).
//!
//! Whoever swaps first after a release gets the lock, so a thread can lose every time. The swap
//! acquires what the last holder released.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, MutualExclusion, ObstructionFree, StarvationFree};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::AtomicBool;
use linpoint_sync::atomic::Ordering::{Acquire, Release};

use super::Exclusive;
use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/test-and-set", "test-and-set with back-off")
        .holds([MutualExclusion, DeadlockFree])
        .fails([StarvationFree, ObstructionFree])
}

/// A lock for any number of threads.
#[derive(Debug, Default)]
pub struct TestAndSet {
    is_held: AtomicBool,
}

impl Lock for TestAndSet {
    fn lock(&self, _me: usize) {
        spin_while(|| self.is_held.swap(true, Acquire));
    }

    fn unlock(&self, _me: usize) {
        self.is_held.store(false, Release);
    }
}

// SAFETY: only one swap finds the flag down after each release.
unsafe impl Exclusive for TestAndSet {
    fn for_threads(_threads: usize) -> Self {
        Self::default()
    }
}
