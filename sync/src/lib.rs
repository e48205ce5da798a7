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
pub mod thread;

pub use std::sync::{Arc, LockResult, PoisonError, TryLockError, TryLockResult};
#[cfg(not(feature = "model"))]
pub use std::sync::{
    Barrier, BarrierWaitResult, Condvar, LazyLock, Mutex, MutexGuard, Once, OnceLock, OnceState,
    RwLock, RwLockReadGuard, RwLockWriteGuard, WaitTimeoutResult, mpsc,
};
#[cfg(not(feature = "model"))]
pub use std::thread_local;

pub use backoff::Backoff;
pub use crossbeam_utils::CachePadded;
#[cfg(feature = "model")]
pub use model::{
    barrier::{Barrier, BarrierWaitResult},
    blocking::{Condvar, Mutex, MutexGuard, WaitTimeoutResult},
    mpsc,
    once::{LazyLock, Once, OnceLock, OnceState},
    rwlock::{RwLock, RwLockReadGuard, RwLockWriteGuard},
};

/// An `Arc` whose counts are steps under a model engine, so that the search decides who is the last
/// owner, and a forgotten one is a leak.
///
/// The crate's own [`Arc`] is always std's, since only that one can become an `Arc<dyn Trait>` by
/// itself or be a method's `self`.
pub mod counted {
    #[cfg(not(feature = "model"))]
    pub use std::sync::{Arc, Weak};

    #[cfg(feature = "model")]
    pub use crate::model::arc::{Arc, Weak};
}

/// Atomic types. Under a model engine, each access is one step.
pub mod atomic {
    #[cfg(not(feature = "model"))]
    pub use std::sync::atomic::{
        AtomicBool, AtomicI8, AtomicI16, AtomicI32, AtomicI64, AtomicIsize, AtomicPtr, AtomicU8,
        AtomicU16, AtomicU32, AtomicU64, AtomicUsize, fence,
    };
    pub use std::sync::atomic::{Ordering, compiler_fence};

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

/// The clock. Under a model engine, the scheduler decides how much time passes.
pub mod time {
    pub use std::time::Duration;
    #[cfg(not(feature = "model"))]
    pub use std::time::Instant;

    #[cfg(feature = "model")]
    pub use crate::model::clock::Instant;
}
