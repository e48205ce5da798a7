//! The primitives that implementations use, under std's names.
//!
//! Without the `model` feature this crate is std and crossbeam, at no cost. With it, each
//! operation goes to the engine that is active on this thread, along with its source line, or to
//! std when there is none. The `linpoint` crate turns the feature on, so a crate that has
//! `linpoint` as a dev-dependency is instrumented in its tests and nowhere else.
//!
//! ```
//! use linpoint_sync::atomic::{AtomicU64, Ordering};
//!
//! static HITS: AtomicU64 = AtomicU64::new(0);
//! assert_eq!(HITS.fetch_add(1, Ordering::Relaxed), 0);
//! ```

/// Returns from the enclosing function with the active engine's answer, if there is an engine.
macro_rules! ask_engine {
    (|$runtime:ident, $site:pat_param| $answer:expr) => {
        #[cfg(feature = "model")]
        {
            let $site = std::panic::Location::caller();
            if let Some(answer) = $crate::model::with(|$runtime| $answer) {
                return answer;
            }
        }
    };
}

mod backoff;
pub mod cell;
pub mod epoch;
pub mod mark;
#[cfg(feature = "model")]
#[doc(hidden)]
pub mod model;
pub mod node;
pub mod random;

pub use std::sync::{Arc, LockResult, PoisonError, TryLockError, TryLockResult};
#[cfg(not(feature = "model"))]
pub use std::sync::{Condvar, Mutex, MutexGuard, WaitTimeoutResult};

pub use backoff::Backoff;
pub use crossbeam_utils::CachePadded;
#[cfg(feature = "model")]
pub use model::blocking::{Condvar, Mutex, MutexGuard, WaitTimeoutResult};

/// Atomic types. Under a model engine, each access is one step.
pub mod atomic {
    pub use std::sync::atomic::Ordering;
    #[cfg(not(feature = "model"))]
    pub use std::sync::atomic::{
        AtomicBool, AtomicI8, AtomicI16, AtomicI32, AtomicI64, AtomicIsize, AtomicPtr, AtomicU8,
        AtomicU16, AtomicU32, AtomicU64, AtomicUsize, fence,
    };

    #[cfg(feature = "model")]
    pub use crate::model::atomic::{
        AtomicBool, AtomicI8, AtomicI16, AtomicI32, AtomicI64, AtomicIsize, AtomicPtr, AtomicU8,
        AtomicU16, AtomicU32, AtomicU64, AtomicUsize, fence,
    };
}

/// Hints to the processor.
pub mod hint {
    /// Says that the thread is spinning. The engines find spin loops with or without it.
    #[inline]
    #[cfg_attr(feature = "model", track_caller)]
    pub fn spin_loop() {
        ask_engine!(|runtime, site| runtime.pause(site));
        std::hint::spin_loop();
    }
}

/// Giving up the processor.
pub mod thread {
    use std::time::Duration;

    /// Offers the processor to another thread.
    #[inline]
    #[cfg_attr(feature = "model", track_caller)]
    pub fn yield_now() {
        ask_engine!(|runtime, site| runtime.pause(site));
        std::thread::yield_now();
    }

    /// Sleeps for `duration`. Under a model engine it takes no real time.
    #[inline]
    #[cfg_attr(feature = "model", track_caller)]
    pub fn sleep(duration: Duration) {
        ask_engine!(|runtime, site| runtime.sleep(duration, site));
        std::thread::sleep(duration);
    }
}

/// The clock. Under a model engine, the scheduler decides how much time passes.
pub mod time {
    pub use std::time::Duration;
    #[cfg(not(feature = "model"))]
    pub use std::time::Instant;

    #[cfg(feature = "model")]
    pub use crate::model::clock::Instant;
}
