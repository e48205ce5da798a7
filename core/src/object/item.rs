//! What scenarios put into containers.

use linpoint_spec::Value;
use linpoint_sync::model;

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

/// An item that the model engines count, so that `memory-safe` covers items that are dropped twice
/// or never. It owns no memory, so dropping it twice does no harm.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tracked(u32);

impl Item for Tracked {
    fn from_number(number: u32) -> Self {
        model::with(|runtime| runtime.item(number.into(), true));
        Self(number)
    }

    fn to_value(&self) -> Value {
        self.0.into()
    }
}

impl Clone for Tracked {
    fn clone(&self) -> Self {
        Self::from_number(self.0)
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        model::with(|runtime| runtime.item(self.0.into(), false));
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
