//! loom's interface, on linpoint. Rename the dependency, and a crate's loom tests need no edit:
//!
//! ```toml
//! [target.'cfg(loom)'.dependencies]
//! loom = { package = "linpoint-loom", version = "0.1" }
//! ```
//!
//! A failure then has a shrunk schedule with source lines, and a token that replays it.
//!
//! ```should_panic
//! # use linpoint_loom as loom;
//! use loom::sync::Arc;
//! use loom::sync::atomic::{AtomicU32, Ordering::SeqCst};
//!
//! loom::model(|| {
//!     let count = Arc::new(AtomicU32::new(0));
//!     let own = count.clone();
//!     let other = loom::thread::spawn(move || own.store(own.load(SeqCst) + 1, SeqCst));
//!     count.store(count.load(SeqCst) + 1, SeqCst);
//!     other.join().unwrap();
//!     assert_eq!(count.load(SeqCst), 2);
//! });
//! ```
//!
//! `docs/closures.md` lists where the two differ.

pub mod alloc;
pub mod cell;
#[cfg(feature = "futures")]
pub mod future;
pub mod lazy_static;
pub mod model;
pub mod sync;
pub mod thread;

pub use linpoint_sync::thread_local;

pub use crate::model::model;

/// loom's limit, by which some crates size their tables. A model may have more threads here.
pub const MAX_THREADS: usize = 5;

/// Hints to the processor and the compiler.
pub mod hint {
    /// Offers the turn to the other threads. A spin loop is found with or without it.
    #[track_caller]
    pub fn spin_loop() {
        linpoint_sync::thread::yield_now();
    }

    /// Panics, where std's would be undefined behaviour.
    ///
    /// # Safety
    ///
    /// As for std's.
    #[track_caller]
    pub unsafe fn unreachable_unchecked() -> ! {
        panic!("`unreachable_unchecked` is reached");
    }
}

/// Has no effect. In loom it saves time by leaving schedules out, and here the effort is fixed.
pub fn stop_exploring() {}

/// Has no effect, since [`stop_exploring`] has none.
pub fn explore() {}

/// Has no effect, for the same reason as [`stop_exploring`].
pub fn skip_branch() {}
