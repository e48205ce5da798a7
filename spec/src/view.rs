//! What the standard specs tell the monitors. No other crate can name these types.

use std::fmt::Debug;

use smol_str::SmolStr;

use crate::Value;

/// A call, with the first state of the object or key that it touches.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    /// A call that puts this item into a container, or else takes one out.
    Container(Container<'a>, Option<&'a Value>),
    /// A call about one element of a set, which is there at first or not. It leaves the element
    /// there or not, or else only looks.
    Member {
        element: &'a Value,
        at_first: bool,
        leaves: Option<bool>,
    },
    /// A call on a register.
    Register(Cell<'a>, Use<'a>),
    /// A read of a whole set, which has these elements at first.
    WholeSet(&'a [Value]),
    /// A call on a counter that starts at this number.
    Counter(i64, Count),
    /// A call on a lock that admits one holder, and starts free.
    Lock { acquires: bool },
    /// A transaction on registers or lists.
    Transaction(Transaction<'a>),
}

/// A queue or a stack.
#[derive(Clone, Copy, Debug)]
pub struct Container<'a> {
    pub is_fifo: bool,
    pub is_bounded: bool,
    pub may_answer_nil: bool,
    /// In the order in which they were put, in two pieces.
    pub items: [&'a [Value]; 2],
    /// The take's rank, if it belongs to a drain.
    pub drain_rank: Option<u32>,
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
    Append(&'a Value),
}

/// What `value` contributes to a string that is built by appends.
pub fn as_text(value: &Value) -> SmolStr {
    match value {
        Value::Text(text) | Value::Symbol(text) => text.clone(),
        Value::Nil => SmolStr::default(),
        _ => value.to_string().into(),
    }
}

/// What a call does with a counter.
#[derive(Clone, Copy, Debug)]
pub enum Count {
    Read,
    Add(i64),
    Increment,
}

#[derive(Clone, Copy, Debug)]
pub struct Transaction<'a> {
    /// Each is a list: `[name key]` reads, and `[name key value]` writes or appends.
    pub steps: &'a [Value],
    /// `None` if the keys hold lists, which start empty.
    pub registers: Option<&'a dyn Registers>,
}

impl<'a> Transaction<'a> {
    /// Each step's key, with the value that it writes or appends.
    pub fn accesses(self) -> impl Iterator<Item = (&'a Value, Option<&'a Value>)> + Clone {
        let parts = self.steps.iter().filter_map(Value::as_list);
        parts.map(|parts| (&parts[1], parts.get(2)))
    }
}

/// The first state of many registers.
pub trait Registers: Debug {
    fn cell(&self, key: &Value) -> Cell<'_>;
}
