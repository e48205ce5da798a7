//! A counter that is one fetch-and-add.
//!
//! Each call takes effect at its only step. Relaxed ordering is enough: all threads agree on the order
//! of the writes to one variable, and the counter publishes nothing else.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::counter::Counter;
use linpoint_sync::atomic::{AtomicU64, Ordering};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("counter/fetch-add", "one fetch-and-add").holds([Linearizable, WaitFree])
}

/// A counter that starts at 0.
#[derive(Debug, Default)]
pub struct FetchAdd {
    value: AtomicU64,
}

impl Counter for FetchAdd {
    fn increment(&self) -> u64 {
        self.value.fetch_add(1, Ordering::Relaxed)
    }

    fn read(&self) -> u64 {
        self.value.load(Ordering::Relaxed)
    }
}
