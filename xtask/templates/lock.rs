//! A lock to start from. Replace it with your algorithm, and say here how that works.
//!
//! Use the atomics, mutex, cell and nodes of `linpoint_sync`: the model engines see no others.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, MutualExclusion};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::{AtomicBool, Ordering};

/// The name, the roles and the claims. `cargo xtask classify lock/template` finds the rest.
pub fn declaration() -> Declaration {
    Declaration::new("lock/template", "a new lock").holds([MutualExclusion, DeadlockFree])
}

/// A lock.
pub struct Template {
    is_held: AtomicBool,
}

impl Template {
    /// A free lock for so many threads.
    pub fn new(_threads: usize) -> Self {
        Self {
            is_held: AtomicBool::new(false),
        }
    }
}

impl Lock for Template {
    fn lock(&self, _me: usize) {
        while self.is_held.swap(true, Ordering::Acquire) {
            linpoint_sync::thread::yield_now();
        }
    }

    fn unlock(&self, _me: usize) {
        self.is_held.store(false, Ordering::Release);
    }
}
