//! What several algorithms are built from.

pub(crate) mod atomic_value;
pub(crate) mod endless_array;
pub(crate) mod hazards;
pub(crate) mod local_pools;
pub(crate) mod node_pool;
pub(crate) mod parcel;
pub(crate) mod parcel_address;
pub(crate) mod parcel_array;
pub(crate) mod private;
pub(crate) mod reference;
pub(crate) mod ring;
pub(crate) mod write_once;

use linpoint_sync::{Backoff, LockResult, PoisonError};

/// Waits, with back-off, for as long as `condition` holds.
pub(crate) fn spin_while(mut condition: impl FnMut() -> bool) {
    let backoff = Backoff::new();
    while condition() {
        backoff.snooze();
    }
}

/// Tries, with back-off, until `attempt` has an answer.
pub(crate) fn spin_for<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let backoff = Backoff::new();
    loop {
        if let Some(answer) = attempt() {
            return answer;
        }
        backoff.snooze();
    }
}

/// One value for each of `count` threads or slots.
pub(crate) fn defaults<T: Default>(count: usize) -> Box<[T]> {
    std::iter::repeat_with(T::default).take(count).collect()
}

/// The guard, even of a poisoned mutex. No algorithm here can panic halfway through an update.
pub(crate) fn unpoisoned<G>(result: LockResult<G>) -> G {
    result.unwrap_or_else(PoisonError::into_inner)
}
