//! What the standard specs tell the monitors. No other crate can name these types.

use crate::Value;

/// A call, with the first state of the object or key that it touches.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    /// A call that puts this item into a container, or else takes one out.
    Container(Container<'a>, Option<&'a Value>),
    /// A call about one element of a set, which is there at first or not. It leaves the element
    /// there or not, or else only looks.
    Member {
        at_first: bool,
        leaves: Option<bool>,
    },
    /// A call on a register.
    Register(Cell<'a>, Use<'a>),
}

/// A queue or a stack.
#[derive(Clone, Copy, Debug)]
pub struct Container<'a> {
    pub is_fifo: bool,
    pub is_bounded: bool,
    pub may_answer_nil: bool,
    /// In the order in which they were put, in two pieces.
    pub items: [&'a [Value]; 2],
}

impl<'a> Container<'a> {
    pub fn items(self) -> impl Iterator<Item = &'a Value> {
        self.items.into_iter().flatten()
    }
}

/// A register.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    pub value: &'a Value,
    pub nil_is_unknown: bool,
}

/// What a call does with a register.
#[derive(Clone, Copy, Debug)]
pub enum Use<'a> {
    Read,
    Write(&'a Value),
    Cas(&'a Value, &'a Value),
}
