//! Where the typed arguments of a method come from.

use std::ops::{Range, RangeInclusive};
use std::slice::Iter;

use linpoint_spec::Value;

use super::Answer;
use crate::object::item::item;
use crate::{Arg, Item, Method};

/// One more than an argument may have, so that a huge range is refused at once.
const TOO_MANY_VALUES: usize = 257;

/// The arguments of a method, which its closures get as one `A`.
///
/// | `args` | the closures get |
/// | --- | --- |
/// | `()` | `()` |
/// | [`Fresh`] | an item that no other call of the scenario uses |
/// | `0..3`, `1..=3`, `["a", "b"]` | one of these values; put the simplest first |
/// | [`Values`](super::Values) | one that a proptest `Strategy` or an `Arbitrary` type has made |
/// | [`Me`] | the number of the calling thread |
/// | a tuple of two or three of these | a tuple |
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not say where arguments of type `{A}` come from",
    note = "use `()`, `linpoint::Fresh`, `linpoint::Me`, `linpoint::Values`, a range, an array of values, or a tuple of those"
)]
pub trait Args<A>: sealed::Sealed + Send + Sync + 'static {
    #[doc(hidden)]
    fn describe(&self, method: Method) -> Method;

    #[doc(hidden)]
    fn take(&self, thread: usize, values: &mut Iter<'_, Value>) -> Option<A>;
}

/// An argument that no other call of the scenario uses: 1, 2, 3 and so on, as any [`Item`] that is
/// an [`Answer`] too.
#[derive(Clone, Copy, Debug)]
pub struct Fresh;

/// The number of the calling thread, counted from 0, as an argument.
#[derive(Clone, Copy, Debug)]
pub struct Me;

mod sealed {
    pub trait Sealed {}

    impl Sealed for () {}
    impl Sealed for super::Fresh {}
    impl Sealed for super::Me {}
    impl<T> Sealed for crate::plain::Values<T> {}
    impl<T> Sealed for super::Range<T> {}
    impl<T> Sealed for super::RangeInclusive<T> {}
    impl<T, const N: usize> Sealed for [T; N] {}
    impl<X, Y> Sealed for (X, Y) {}
    impl<X, Y, Z> Sealed for (X, Y, Z) {}
}

impl Args<()> for () {
    fn describe(&self, method: Method) -> Method {
        method
    }

    fn take(&self, _: usize, _: &mut Iter<'_, Value>) -> Option<()> {
        Some(())
    }
}

impl Args<usize> for Me {
    fn describe(&self, method: Method) -> Method {
        method
    }

    fn take(&self, thread: usize, _: &mut Iter<'_, Value>) -> Option<usize> {
        Some(thread)
    }
}

// `Answer` keeps out `Tracked`, whose copies in the spec would count as the implementation's.
impl<T: Item + Answer> Args<T> for Fresh {
    fn describe(&self, method: Method) -> Method {
        method.arg(Arg::Fresh)
    }

    fn take(&self, _: usize, values: &mut Iter<'_, Value>) -> Option<T> {
        values.next().map(item)
    }
}

macro_rules! one_of {
    ($([$($generics:tt)*] $choices:ty),*) => {$(
        impl<T, $($generics)*> Args<T> for $choices
        where
            T: Answer + Clone + Send + Sync + 'static,
            Self: IntoIterator<Item = T>,
        {
            fn describe(&self, method: Method) -> Method {
                let choices = self.clone().into_iter().take(TOO_MANY_VALUES);
                method.arg(Arg::one_of(choices.map(|choice| choice.answer())))
            }

            fn take(&self, _: usize, values: &mut Iter<'_, Value>) -> Option<T> {
                let value = values.next()?;
                self.clone().into_iter().find(|choice| choice.answer() == *value)
            }
        }
    )*};
}
one_of!([] Range<T>, [] RangeInclusive<T>, [const N: usize] [T; N]);

macro_rules! tuple {
    ($($index:tt $source:ident $value:ident),*) => {
        impl<$($value, $source: Args<$value>),*> Args<($($value),*)> for ($($source),*) {
            fn describe(&self, method: Method) -> Method {
                $(let method = self.$index.describe(method);)*
                method
            }

            fn take(&self, thread: usize, values: &mut Iter<'_, Value>) -> Option<($($value),*)> {
                Some(($(self.$index.take(thread, values)?),*))
            }
        }
    };
}
tuple!(0 X A, 1 Y B);
tuple!(0 X A, 1 Y B, 2 Z C);
