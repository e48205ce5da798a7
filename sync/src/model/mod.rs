//! The seam between this crate and the engines. It is no part of the stable interface.

pub(crate) mod arc;
pub(crate) mod atomic;
pub(crate) mod barrier;
pub(crate) mod blocking;
pub(crate) mod clock;
mod gate;
pub(crate) mod identity;
pub(crate) mod locals;
pub mod mpsc;
mod note;
pub(crate) mod once;
mod owned;
mod runtime;
pub(crate) mod rwlock;
pub(crate) mod scope;
pub(crate) mod spawn;
mod statics;

use std::cell::Cell;
use std::ptr::NonNull;

pub use gate::Gate;
pub use locals::{LocalKey, Locals};
pub use note::{Note, ask, listen, note, on_shared_thread};
pub use owned::Owned;
pub use runtime::{Access, NodeType, Passage, Runtime, Site, Tag, TaskEvent, Word};
// The crate that calls our macro may be `no_std`.
pub use std::thread_local as real_thread_local;

/// The folder of this crate's source, by which an engine knows its frames on a stack.
pub const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/");

thread_local! {
    static ACTIVE: Cell<Option<NonNull<dyn Runtime>>> = const { Cell::new(None) };
}

/// Sends this thread's operations to `runtime` while `body` runs.
pub fn scope<R>(runtime: &(dyn Runtime + 'static), body: impl FnOnce() -> R) -> R {
    struct Restore(Option<NonNull<dyn Runtime>>);
    impl Drop for Restore {
        fn drop(&mut self) {
            ACTIVE.set(self.0);
        }
    }
    let _restore = Restore(ACTIVE.replace(Some(runtime.into())));
    body()
}

/// Sends this thread's operations to `runtime` for good, also while its thread-locals are dropped.
///
/// # Safety
///
/// The runtime outlives the thread.
pub unsafe fn adopt(runtime: &(dyn Runtime + 'static)) {
    ACTIVE.set(Some(runtime.into()));
}

/// Whether a runtime is active on this thread.
#[inline]
pub fn is_active() -> bool {
    ACTIVE.get().is_some()
}

/// Calls the runtime that is active on this thread, if there is one.
#[inline]
pub fn with<R>(call: impl FnOnce(&dyn Runtime) -> R) -> Option<R> {
    let runtime = ACTIVE.get()?;
    // SAFETY: `scope` and `adopt` keep the runtime for as long as `ACTIVE` points to it.
    Some(call(unsafe { runtime.as_ref() }))
}
