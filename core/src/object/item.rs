//! What scenarios put into containers.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use linpoint_spec::Value;
use linpoint_sync::model::{self, Note};

/// A type whose values stand for small numbers, so that scenarios can put them into a container.
pub trait Item: Send + 'static {
    /// The item that stands for `number`.
    fn from_number(number: u32) -> Self;

    /// The number that the item stands for.
    fn to_value(&self) -> Value;
}

macro_rules! integer_items {
    ($($integer:ty),*) => {$(
        impl Item for $integer {
            fn from_number(number: u32) -> Self {
                number as Self
            }

            fn to_value(&self) -> Value {
                (*self).into()
            }
        }
    )*};
}
integer_items!(u32, u64, usize, i32, i64, isize);

impl Item for String {
    fn from_number(number: u32) -> Self {
        number.to_string()
    }

    fn to_value(&self) -> Value {
        self.parse()
            .map_or_else(|_| self.as_str().into(), Value::Int)
    }
}

impl<T: Item> Item for Box<T> {
    fn from_number(number: u32) -> Self {
        Self::new(T::from_number(number))
    }

    fn to_value(&self) -> Value {
        T::to_value(self)
    }
}

/// Every element stands for the same number, so that a torn value shows as a list.
impl<T: Item, const N: usize> Item for [T; N] {
    fn from_number(number: u32) -> Self {
        std::array::from_fn(|_| T::from_number(number))
    }

    fn to_value(&self) -> Value {
        let values: Vec<Value> = self.iter().map(T::to_value).collect();
        match &values[..] {
            [first, rest @ ..] if rest.iter().all(|other| other == first) => first.clone(),
            _ => values.into(),
        }
    }
}

/// An item that the native engine counts has this in its top byte. So the engine can find it in a
/// collector's garbage, and is not told of the drop of one that it never saw being made.
const COUNTED: u32 = 0xc7 << 24;
const NUMBER_BITS: u32 = (1 << 24) - 1;

/// An item that the model engines count, so that `memory-safe` covers items that are dropped twice
/// or never. It owns no memory, so dropping it twice does no harm.
pub struct Tracked(u32);

impl Tracked {
    /// The number of the item that these bytes would be, if the native engine counts it.
    #[cfg(linpoint_native)]
    #[inline]
    pub(crate) fn counted_number_in(bytes: &[u8]) -> Option<u32> {
        let bits = u32::from_ne_bytes(bytes.try_into().ok()?);
        (bits & !NUMBER_BITS == COUNTED).then_some(bits & NUMBER_BITS)
    }

    #[inline]
    fn is_counted_natively(&self) -> bool {
        cfg!(linpoint_native) && self.0 & !NUMBER_BITS == COUNTED
    }

    #[inline]
    fn number(&self) -> u32 {
        if self.is_counted_natively() {
            self.0 & NUMBER_BITS
        } else {
            self.0
        }
    }
}

impl Item for Tracked {
    fn from_number(number: u32) -> Self {
        model::with(|runtime| runtime.item(number.into(), true));
        let note = Note::Item {
            number: number.into(),
            created: true,
        };
        Self(if number <= NUMBER_BITS && model::note(note) {
            COUNTED | number
        } else {
            number
        })
    }

    // Inlined into the test's own crate, where the read is watched.
    #[inline]
    fn to_value(&self) -> Value {
        self.number().into()
    }
}

impl Clone for Tracked {
    #[inline]
    fn clone(&self) -> Self {
        Self::from_number(self.number())
    }
}

impl Drop for Tracked {
    #[inline]
    fn drop(&mut self) {
        let number = self.number().into();
        model::with(|runtime| runtime.item(number, false));
        if self.is_counted_natively() {
            model::note(Note::Item {
                number,
                created: false,
            });
        }
    }
}

impl fmt::Debug for Tracked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Tracked").field(&self.number()).finish()
    }
}

impl PartialEq for Tracked {
    fn eq(&self, other: &Self) -> bool {
        self.number() == other.number()
    }
}

impl Eq for Tracked {}

impl PartialOrd for Tracked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Tracked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number().cmp(&other.number())
    }
}

impl Hash for Tracked {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number().hash(state);
    }
}

/// The item for an [`Arg::Fresh`](crate::Arg::Fresh) argument.
pub(crate) fn item<T: Item>(argument: &Value) -> T {
    let number = argument.as_int().and_then(|number| number.try_into().ok());
    T::from_number(number.expect("a scenario's items are small numbers"))
}

/// What a call answers that takes an item out, or finds none.
pub(crate) fn taken<T: Item>(item: Option<T>) -> Value {
    item.map_or(Value::Nil, |item| item.to_value())
}

/// What a call answers that puts an item in, or finds no room.
pub(crate) fn offered<T>(result: Result<(), T>) -> Value {
    result.map_or(Value::FULL, Value::from)
}
