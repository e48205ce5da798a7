//! A counter that retries a compare-and-swap.
//!
//! An increment takes effect at the exchange that succeeds. One fails only because another has
//! succeeded, so the counter is lock-free, but the same thread may lose every time. Relaxed ordering
//! is enough, since there is one variable and it publishes nothing else.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, StarvationFree};
use linpoint_spec::objects::counter::Counter;
use linpoint_sync::atomic::{AtomicU64, Ordering};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("counter/cas", "a compare-and-swap loop")
        .holds([Linearizable, LockFree])
        .fails([StarvationFree])
}

/// A counter that starts at 0.
#[derive(Debug, Default)]
pub struct Cas {
    value: AtomicU64,
}

impl Counter for Cas {
    fn increment(&self) -> u64 {
        loop {
            let seen = self.value.load(Ordering::Relaxed);
            let next = seen.wrapping_add(1);
            if self
                .value
                .compare_exchange(seen, next, Ordering::Relaxed, Ordering::Relaxed)
                .is_ok()
            {
                return seen;
            }
        }
    }

    fn read(&self) -> u64 {
        self.value.load(Ordering::Relaxed)
    }
}
