//! A counter that tries compare-and-swap 500 times, and then falls back on fetch-and-add.
//!
//! For 500 rounds a loser looks just like one that starves, so a checker that counts steps calls this
//! counter not wait-free. It is wait-free. An increment takes effect at its one successful write.
//! Relaxed ordering is enough, since there is one variable and it publishes nothing else.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::counter::Counter;
use linpoint_sync::atomic::{AtomicU64, Ordering};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "counter/bounded-retry",
        "500 compare-and-swap tries, then fetch-and-add",
    )
    .holds([Linearizable, WaitFree])
}

const TRIES: usize = 500;

/// A counter that starts at 0.
#[derive(Debug, Default)]
pub struct BoundedRetry {
    value: AtomicU64,
}

impl Counter for BoundedRetry {
    fn increment(&self) -> u64 {
        for _ in 0..TRIES {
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
        self.value.fetch_add(1, Ordering::Relaxed)
    }

    fn read(&self) -> u64 {
        self.value.load(Ordering::Relaxed)
    }
}
