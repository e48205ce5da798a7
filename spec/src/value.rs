//! The arguments and results of calls.

use std::fmt;
use std::sync::Arc;

use smol_str::SmolStr;

/// An argument or a result. One type serves every object, so engines and reports need no generics.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Value {
    /// The result of a call that only says that it is done.
    Unit,
    /// No value: an absent key, or what an empty queue answers.
    Nil,
    /// A truth value.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A name, such as `full` or a Jepsen keyword.
    Symbol(SmolStr),
    /// A string.
    Text(SmolStr),
    /// A sequence.
    List(Arc<[Value]>),
}

impl Value {
    /// What a bounded container answers when it has no room.
    pub const FULL: Self = Self::symbol("full");

    /// What an async call answers if its future is dropped before it is ready.
    pub const CANCELLED: Self = Self::symbol("cancelled");

    /// A name.
    pub const fn symbol(name: &'static str) -> Self {
        Self::Symbol(SmolStr::new_static(name))
    }

    /// The number, if this is one.
    pub fn as_int(&self) -> Option<i64> {
        match self {
            Self::Int(number) => Some(*number),
            _ => None,
        }
    }

    /// The number, if this is one that can index a slice.
    pub fn as_index(&self) -> Option<usize> {
        usize::try_from(self.as_int()?).ok()
    }

    /// The elements, if this is a sequence.
    pub fn as_list(&self) -> Option<&[Value]> {
        match self {
            Self::List(elements) => Some(elements),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unit => f.write_str("ok"),
            Self::Nil => f.write_str("nil"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Int(number) => write!(f, "{number}"),
            // Escaped, so that a user's text cannot drive the terminal.
            Self::Symbol(name) => write!(f, "{}", name.escape_debug()),
            Self::Text(text) => write!(f, "{:?}", text.as_str()),
            Self::List(elements) => f.debug_list().entries(elements.iter()).finish(),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::Unit
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value {
            /// A number past `i64` keeps its digits as a symbol, so it equals no other number.
            fn from(number: $integer) -> Self {
                i64::try_from(number)
                    .map_or_else(|_| Self::Symbol(number.to_string().into()), Self::Int)
            }
        }
    )*};
}
from_integers!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::Nil, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(elements: Vec<T>) -> Self {
        elements.into_iter().collect()
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        Self::List(elements.into_iter().map(Into::into).collect())
    }
}
