//! Atomic types, with the methods that loom adds to std's.

use std::fmt;

use linpoint_sync::atomic as inner;
pub use linpoint_sync::atomic::{Ordering, fence};

pub use crate::hint::spin_loop as spin_loop_hint;

/// The ordering of a `compare_and_swap` that fails.
fn without_release(ordering: Ordering) -> Ordering {
    match ordering {
        Ordering::Release => Ordering::Relaxed,
        Ordering::AcqRel => Ordering::Acquire,
        other => other,
    }
}

/// Defines methods that only call the inner atomic's.
macro_rules! forward {
    ($($method:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        #[doc = concat!("As std's `", stringify!($method), "`.")]
        #[track_caller]
        pub fn $method(&self, $($parameter: $type),*) $(-> $result)? {
            self.0.$method($($parameter),*)
        }
    )*};
}

/// Defines an atomic type with the methods that all of them have, and with these updates.
macro_rules! atomic {
    ($name:ident $(<$pointee:ident>)?, $value:ty $(, $update:ident)*) => {
        #[doc = concat!("[`std::sync::atomic::", stringify!($name), "`], as the model sees it.")]
        pub struct $name $(<$pointee>)? (inner::$name $(<$pointee>)?);

        impl $(<$pointee>)? $name $(<$pointee>)? {
            /// As std's `new`.
            pub const fn new(value: $value) -> Self {
                Self(inner::$name::new(value))
            }

            /// Reads the value as plain memory, so a store that is not ordered with this is a race.
            ///
            /// # Safety
            ///
            /// In production, there must be no such store.
            #[track_caller]
            pub unsafe fn unsync_load(&self) -> $value {
                self.0.load_unsynchronised()
            }

            /// Lends the value as plain memory. Every store must happen before this.
            #[track_caller]
            pub fn with_mut<R>(&mut self, change: impl FnOnce(&mut $value) -> R) -> R {
                self.0.load_unsynchronised();
                change(self.0.get_mut())
            }

            /// As std's `into_inner`. Every store must happen before this.
            #[track_caller]
            pub fn into_inner(self) -> $value {
                self.0.load_unsynchronised()
            }

            /// As std's `compare_and_swap`.
            #[track_caller]
            pub fn compare_and_swap(&self, current: $value, new: $value, order: Ordering) -> $value {
                let (Ok(old) | Err(old)) =
                    self.compare_exchange(current, new, order, without_release(order));
                old
            }

            forward! {
                load(order: Ordering) -> $value;
                store(value: $value, order: Ordering);
                swap(value: $value, order: Ordering) -> $value;
                compare_exchange(current: $value, new: $value, success: Ordering, failure: Ordering)
                    -> Result<$value, $value>;
                compare_exchange_weak(
                    current: $value, new: $value, success: Ordering, failure: Ordering
                ) -> Result<$value, $value>;
                fetch_update(
                    set: Ordering, fetch: Ordering, change: impl FnMut($value) -> Option<$value>
                ) -> Result<$value, $value>;
                try_update(
                    set: Ordering, fetch: Ordering, change: impl FnMut($value) -> Option<$value>
                ) -> Result<$value, $value>;
                update(set: Ordering, fetch: Ordering, change: impl FnMut($value) -> $value)
                    -> $value;
                $($update(value: $value, order: Ordering) -> $value;)*
            }
        }

        impl $(<$pointee>)? Default for $name $(<$pointee>)? {
            fn default() -> Self {
                Self(Default::default())
            }
        }

        impl $(<$pointee>)? From<$value> for $name $(<$pointee>)? {
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl $(<$pointee>)? fmt::Debug for $name $(<$pointee>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

macro_rules! integer_atomics {
    ($($name:ident: $integer:ty),*) => {$(
        atomic!(
            $name, $integer,
            fetch_and, fetch_nand, fetch_or, fetch_xor, fetch_add, fetch_sub, fetch_max, fetch_min
        );
    )*};
}

integer_atomics!(
    AtomicU8: u8, AtomicU16: u16, AtomicU32: u32, AtomicU64: u64, AtomicUsize: usize,
    AtomicI8: i8, AtomicI16: i16, AtomicI32: i32, AtomicI64: i64, AtomicIsize: isize
);
atomic!(AtomicBool, bool, fetch_and, fetch_nand, fetch_or, fetch_xor);
atomic!(AtomicPtr<T>, *mut T);
