//! A counter that reads and then writes, with nothing to hold the two together.
//!
//! Two increments can read the same value, so both answer it and one of them is lost.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::counter::Counter;
use linpoint_sync::atomic::{AtomicU64, Ordering};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("counter/racy", "read, then write, with no lock")
        .holds([WaitFree])
        .fails([Linearizable])
}

/// A counter that starts at 0.
#[derive(Debug, Default)]
pub struct Racy {
    value: AtomicU64,
}

impl Counter for Racy {
    fn increment(&self) -> u64 {
        let seen = self.value.load(Ordering::Relaxed);
        self.value.store(seen.wrapping_add(1), Ordering::Relaxed);
        seen
    }

    fn read(&self) -> u64 {
        self.value.load(Ordering::Relaxed)
    }
}
