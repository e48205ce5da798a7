//! Atomics that hand each access to the active engine.

use std::fmt;
use std::panic::Location;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{self as real, Ordering};

use super::{Access, Site, Tag, Word};

/// [`std::sync::atomic::fence`].
#[track_caller]
pub fn fence(ordering: Ordering) {
    // std panics too, and no engine may pass code that production would reject.
    assert!(ordering != Ordering::Relaxed, "a fence cannot be Relaxed");
    ask_engine!(|runtime, site| runtime.fence(ordering, site));
    real::fence(ordering);
}

/// A value that fits an atomic variable.
trait Bits: Copy + PartialEq {
    fn to_bits(self) -> u64;
    fn from_bits(bits: u64) -> Self;
}

impl Bits for bool {
    fn to_bits(self) -> u64 {
        self.into()
    }
    fn from_bits(bits: u64) -> Self {
        bits != 0
    }
}

impl<T> Bits for *mut T {
    fn to_bits(self) -> u64 {
        self.expose_provenance() as u64
    }
    fn from_bits(bits: u64) -> Self {
        std::ptr::with_exposed_provenance_mut(bits as usize)
    }
}

/// Performs an access under the active engine, or answers `None` if there is none.
#[track_caller]
#[inline]
fn perform<V: Bits>(word: &dyn Word, access: Access<'_>) -> Option<Result<V, V>> {
    let site = Location::caller();
    let outcome = super::with(|runtime| runtime.atomic(word, access, site));
    if outcome.is_none() && !cfg!(linpoint_native) && word.tag().get() != Tag::FOREIGN {
        word.tag().set(Tag::FOREIGN);
    }
    Some(outcome?.map(V::from_bits).map_err(V::from_bits))
}

/// As [`perform`], for a read-modify-write that cannot fail. It answers the old value.
#[track_caller]
#[inline]
fn update<V: Bits>(
    word: &dyn Word,
    name: &'static str,
    ordering: Ordering,
    change: impl Fn(V) -> V,
) -> Option<V> {
    let access = Access::Update {
        name,
        change: &|old| Some(change(V::from_bits(old)).to_bits()),
        success: ordering,
        failure: ordering,
        may_fail_spuriously: false,
    };
    perform(word, access)?.ok()
}

/// As [`perform`], for a compare-and-swap.
#[track_caller]
#[inline]
fn exchange<V: Bits>(
    word: &dyn Word,
    (current, new): (V, V),
    (success, failure): (Ordering, Ordering),
    is_weak: bool,
) -> Option<Result<V, V>> {
    refuse(failure, Ordering::Release, "a failed compare_exchange");
    let access = Access::Update {
        name: if is_weak {
            "compare_exchange_weak"
        } else {
            "compare_exchange"
        },
        change: &|old| (V::from_bits(old) == current).then(|| new.to_bits()),
        success,
        failure,
        may_fail_spuriously: is_weak,
    };
    perform(word, access)
}

/// Panics where std does, so that no engine passes code that production would reject.
#[track_caller]
fn refuse(ordering: Ordering, impossible: Ordering, access: &str) {
    assert!(
        ordering != impossible && ordering != Ordering::AcqRel,
        "{access} cannot be {ordering:?}"
    );
}

/// Defines read-modify-write methods from the value that each writes.
macro_rules! updates {
    ($value:ty; $($method:ident: $new:expr),* $(,)?) => {$(
        #[doc = concat!("As std's `", stringify!($method), "`.")]
        #[track_caller]
        #[inline]
        pub fn $method(&self, value: $value, ordering: Ordering) -> $value {
            let new: fn($value, $value) -> $value = $new;
            update(self, stringify!($method), ordering, |old| new(old, value))
                .unwrap_or_else(|| self.real.$method(value, ordering))
        }
    )*};
}

/// Defines an atomic type with the methods that all of them have.
macro_rules! atomic {
    ($name:ident $(<$pointee:ident>)?, $value:ty, $type_name:expr) => {
        #[doc = concat!("[`std::sync::atomic::", stringify!($name), "`], seen by the engines.")]
        pub struct $name $(<$pointee>)? {
            real: real::$name $(<$pointee>)?,
            tag: Tag,
        }

        impl $(<$pointee>)? $name $(<$pointee>)? {
            /// As std's `new`.
            pub const fn new(value: $value) -> Self {
                Self { real: real::$name::new(value), tag: Tag::new() }
            }

            /// As std's `get_mut`.
            pub fn get_mut(&mut self) -> &mut $value {
                // Whatever is written through the borrow starts a new history of values.
                self.tag = Tag::new();
                self.real.get_mut()
            }

            /// As std's `into_inner`.
            pub const fn into_inner(self) -> $value {
                self.real.into_inner()
            }

            /// As std's `as_ptr`. No engine sees what is done through the pointer.
            pub const fn as_ptr(&self) -> *mut $value {
                self.real.as_ptr()
            }

            /// A load that races with every store that does not happen before it.
            #[doc(hidden)]
            #[track_caller]
            pub fn load_unsynchronised(&self) -> $value {
                let site = Location::caller();
                let bits = super::with(|runtime| runtime.unsynchronised_load(self, site));
                Bits::from_bits(bits.unwrap_or_else(|| self.get()))
            }

            /// As std's `load`.
            #[track_caller]
            #[inline]
            pub fn load(&self, ordering: Ordering) -> $value {
                refuse(ordering, Ordering::Release, "a load");
                let value = perform(self, Access::Load(ordering)).and_then(Result::ok);
                value.unwrap_or_else(|| self.real.load(ordering))
            }

            /// As std's `store`.
            #[track_caller]
            #[inline]
            pub fn store(&self, value: $value, ordering: Ordering) {
                refuse(ordering, Ordering::Acquire, "a store");
                if perform::<$value>(self, Access::Store(value.to_bits(), ordering)).is_none() {
                    self.real.store(value, ordering);
                }
            }

            updates!($value; swap: |_, new| new);

            /// As std's `compare_exchange`.
            #[track_caller]
            #[inline]
            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                exchange(self, (current, new), (success, failure), false)
                    .unwrap_or_else(|| self.real.compare_exchange(current, new, success, failure))
            }

            /// As std's `compare_exchange_weak`. An engine makes it fail spuriously now and then.
            #[track_caller]
            #[inline]
            pub fn compare_exchange_weak(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                exchange(self, (current, new), (success, failure), true).unwrap_or_else(|| {
                    self.real.compare_exchange_weak(current, new, success, failure)
                })
            }

            /// As std's `fetch_update`: a load, then a loop around a weak compare-and-swap.
            #[track_caller]
            pub fn fetch_update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut change: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut old = self.load(fetch_order);
                while let Some(new) = change(old) {
                    match self.compare_exchange_weak(old, new, set_order, fetch_order) {
                        Ok(_) => return Ok(old),
                        Err(newer) => old = newer,
                    }
                }
                Err(old)
            }

            /// As std's `try_update`, which is another name for `fetch_update`.
            #[track_caller]
            pub fn try_update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                change: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                self.fetch_update(set_order, fetch_order, change)
            }

            /// As std's `update`.
            #[track_caller]
            pub fn update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut change: impl FnMut($value) -> $value,
            ) -> $value {
                let (Ok(old) | Err(old)) =
                    self.fetch_update(set_order, fetch_order, |old| Some(change(old)));
                old
            }
        }

        impl $(<$pointee>)? Word for $name $(<$pointee>)? {
            fn tag(&self) -> &Tag {
                &self.tag
            }
            fn get(&self) -> u64 {
                self.real.load(Ordering::Relaxed).to_bits()
            }
            fn set(&self, bits: u64) {
                self.real.store(Bits::from_bits(bits), Ordering::Relaxed);
            }
            fn type_name(&self) -> &'static str {
                $type_name
            }
        }

        impl $(<$pointee>)? Default for $name $(<$pointee>)? {
            fn default() -> Self {
                Self::new(Bits::from_bits(0))
            }
        }

        impl $(<$pointee>)? From<$value> for $name $(<$pointee>)? {
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl $(<$pointee>)? fmt::Debug for $name $(<$pointee>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.real.fmt(f)
            }
        }
    };
}

macro_rules! bitwise_updates {
    ($value:ty) => {
        updates!($value;
            fetch_and: |old, value| old & value,
            fetch_nand: |old, value| !(old & value),
            fetch_or: |old, value| old | value,
            fetch_xor: |old, value| old ^ value,
        );
    };
}

macro_rules! integer_atomics {
    ($($name:ident: $integer:ident),*) => {$(
        impl Bits for $integer {
            fn to_bits(self) -> u64 {
                self as u64
            }
            fn from_bits(bits: u64) -> Self {
                bits as Self
            }
        }

        atomic!($name, $integer, stringify!($integer));

        impl $name {
            bitwise_updates!($integer);
            updates!($integer;
                fetch_add: $integer::wrapping_add,
                fetch_sub: $integer::wrapping_sub,
                fetch_max: $integer::max,
                fetch_min: $integer::min,
            );
        }
    )*};
}

integer_atomics!(
    AtomicU8: u8, AtomicU16: u16, AtomicU32: u32, AtomicU64: u64, AtomicUsize: usize,
    AtomicI8: i8, AtomicI16: i16, AtomicI32: i32, AtomicI64: i64, AtomicIsize: isize
);
atomic!(AtomicPtr<T>, *mut T, "ptr");
atomic!(AtomicBool, bool, "bool");

/// Defines the updates of a pointer, from the address that each makes of the old one and a number.
macro_rules! pointer_updates {
    ($($method:ident: $new:expr),* $(,)?) => {$(
        #[doc = concat!("As std's `", stringify!($method), "`.")]
        #[track_caller]
        pub fn $method(&self, value: usize, ordering: Ordering) -> *mut T {
            let new: fn(usize, usize) -> usize = $new;
            let change = |old: *mut T| old.map_addr(|address| new(address, value));
            update(self, stringify!($method), ordering, change).unwrap_or_else(|| {
                let change = |old| Some(change(old));
                let (Ok(old) | Err(old)) = self.real.fetch_update(ordering, Relaxed, change);
                old
            })
        }
    )*};
}

impl<T> AtomicPtr<T> {
    pointer_updates!(
        fetch_ptr_add: |old, count| old.wrapping_add(count.wrapping_mul(size_of::<T>())),
        fetch_ptr_sub: |old, count| old.wrapping_sub(count.wrapping_mul(size_of::<T>())),
        fetch_byte_add: usize::wrapping_add,
        fetch_byte_sub: usize::wrapping_sub,
        fetch_and: |old, value| old & value,
        fetch_or: |old, value| old | value,
        fetch_xor: |old, value| old ^ value,
    );
}

/// The steps of a reference count.
impl AtomicUsize {
    /// Releases one reference. If that was the last, it acquires the others, and answers `true`.
    pub(super) fn count_down(&self, site: Site) -> bool {
        let access = Access::Update {
            name: "drop a reference:",
            change: &|count| Some(count.wrapping_sub(1)),
            success: Ordering::Release,
            failure: Relaxed,
            may_fail_spuriously: false,
        };
        let count_down = |runtime: &dyn super::Runtime| {
            let is_last = runtime.atomic(self, access, site) == Ok(1);
            if is_last {
                runtime.fence(Ordering::Acquire, site);
            }
            is_last
        };
        super::with(count_down).unwrap_or_else(|| self.real.fetch_sub(1, Ordering::AcqRel) == 1)
    }

    #[track_caller]
    pub(super) fn count_up_unless_zero(&self) -> bool {
        let more = |count: usize| (count > 0).then_some(count + 1);
        let access = Access::Update {
            name: "upgrade",
            change: &|count| Some(more(count as usize)? as u64),
            success: Ordering::Acquire,
            failure: Relaxed,
            may_fail_spuriously: false,
        };
        let with_no_engine = || self.real.fetch_update(Ordering::Acquire, Relaxed, more);
        perform(self, access).unwrap_or_else(with_no_engine).is_ok()
    }
}

impl AtomicBool {
    bitwise_updates!(bool);

    /// As std's `fetch_not`.
    #[track_caller]
    pub fn fetch_not(&self, ordering: Ordering) -> bool {
        self.fetch_xor(true, ordering)
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

    use super::{AtomicU8, fence};

    /// The message is not std's, so the refusal comes before any engine is asked.
    fn check(expected: &str, access: fn(&AtomicU8)) {
        let panic = catch_unwind(|| access(&AtomicU8::new(0))).unwrap_err();
        let literal = panic.downcast_ref::<&str>().copied();
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        assert_eq!(literal.or(formatted), Some(expected));
    }

    #[test]
    fn an_ordering_that_std_refuses_is_refused() {
        check("a fence cannot be Relaxed", |_| fence(Relaxed));
        check("a load cannot be Release", |word| _ = word.load(Release));
        check("a store cannot be Acquire", |word| word.store(1, Acquire));
        check("a failed compare_exchange cannot be AcqRel", |word| {
            _ = word.compare_exchange(0, 1, AcqRel, AcqRel);
        });
    }
}
