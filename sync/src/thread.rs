//! Threads. Under a model engine they are the engine's own, and it chooses whose turn is next.

#[cfg(not(feature = "model"))]
pub use std::thread::{
    AccessError, Builder, JoinHandle, LocalKey, Scope, ScopedJoinHandle, Thread, ThreadId, current,
    park, park_timeout, scope, spawn,
};
pub use std::thread::{Result, available_parallelism};
use std::time::Duration;

#[cfg(feature = "model")]
pub use crate::model::{
    identity::{Thread, ThreadId, current, park, park_timeout},
    locals::{AccessError, LocalKey},
    scope::{Scope, ScopedJoinHandle, scope},
    spawn::{Builder, JoinHandle, spawn},
};

/// Whether the thread is unwinding. An engine's threads may share one of the system's, so std would
/// also say so while another of them is.
#[inline]
pub fn panicking() -> bool {
    ask_engine!(|runtime, _| runtime.is_unwinding());
    std::thread::panicking()
}

/// Offers the processor to another thread.
#[inline]
#[cfg_attr(feature = "model", track_caller)]
pub fn yield_now() {
    ask_engine!(|runtime, site| runtime.yield_now(site));
    std::thread::yield_now();
}

/// Sleeps for `duration`. Under a model engine it takes no real time.
#[inline]
#[cfg_attr(feature = "model", track_caller)]
pub fn sleep(duration: Duration) {
    ask_engine!(|runtime, site| runtime.sleep(duration, site));
    std::thread::sleep(duration);
}
