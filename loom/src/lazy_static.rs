//! Statics that are made on first use, anew in each execution.

use std::fmt;

use linpoint_sync::{OnceLock, model};

pub use crate::thread::{AccessError, panicking, yield_now};

/// Declares statics, as in `static ref NAME: Type = value;`. Each execution makes them on first use,
/// and drops them once all its threads have ended.
#[macro_export]
macro_rules! lazy_static {
    ($($(#[$attribute:meta])* $visibility:vis static ref $name:ident: $type:ty = $init:expr;)*) => {$(
        $(#[$attribute])*
        $visibility static $name: $name = $name { private: () };

        // A type of its own, so that no method of `Lazy` hides one of the value's.
        #[doc(hidden)]
        #[allow(non_camel_case_types, dead_code, clippy::upper_case_acronyms)]
        $visibility struct $name {
            private: (),
        }

        impl ::core::ops::Deref for $name {
            type Target = $type;

            #[track_caller]
            fn deref(&self) -> &$type {
                static __LAZY: $crate::lazy_static::Lazy<$type> =
                    $crate::lazy_static::Lazy::new(|| $init);
                __LAZY.get()
            }
        }
    )*};
}

/// What stands behind a static of [`lazy_static!`](crate::lazy_static!).
pub struct Lazy<T> {
    init: fn() -> T,
    cell: OnceLock<T>,
}

// SAFETY: only a model reaches the value. Its threads are one thread of the system, and an execution
// that uses a static keeps those of other tests away until it has dropped the value.
unsafe impl<T> Sync for Lazy<T> {}

impl<T> Lazy<T> {
    #[doc(hidden)]
    pub const fn new(init: fn() -> T) -> Self {
        let cell = OnceLock::new();
        Self { init, cell }
    }

    /// This execution's value. Like loom's, it must not be kept beyond the execution.
    #[track_caller]
    pub fn get(&'static self) -> &'static T {
        assert!(
            model::is_active(),
            "only a `loom::model` can use this static"
        );
        self.cell.get_or_init(self.init)
    }
}

impl<T> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lazy").finish_non_exhaustive()
    }
}
