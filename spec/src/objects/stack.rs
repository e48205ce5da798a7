//! Last-in, first-out stacks.

use crate::view::{Container, View};
use crate::{Call, Effect, Outcomes, Spec, Value};

/// An unbounded stack.
pub trait Stack<T> {
    /// Puts `item` on top.
    fn push(&self, item: T);

    /// Takes the top item, or answers `None` if the stack is empty.
    fn pop(&self) -> Option<T>;
}

/// A stack with a fixed capacity.
pub trait BoundedStack<T> {
    /// Puts `item` on top, or hands it back if the stack is full.
    fn push(&self, item: T) -> Result<(), T>;

    /// Takes the top item, or answers `None` if the stack is empty.
    fn pop(&self) -> Option<T>;
}

/// A call on a stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StackOp {
    /// `push(item)` answers `ok` or `full`.
    Push(Value),
    /// `pop()` answers the top item, or `nil`.
    Pop,
}

/// The spec of a stack.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StackSpec {
    items: Vec<Value>,
    capacity: Option<usize>,
}

impl StackSpec {
    /// An empty stack that is never full.
    pub fn unbounded() -> Self {
        Self {
            items: Vec::new(),
            capacity: None,
        }
    }

    /// An empty stack that holds at most `capacity` items.
    pub fn bounded(capacity: usize) -> Self {
        Self {
            items: Vec::new(),
            capacity: Some(capacity),
        }
    }

    /// Starts with `items`, from bottom to top.
    #[must_use]
    pub fn holding(mut self, items: impl IntoIterator<Item = Value>) -> Self {
        self.items = items.into_iter().collect();
        self
    }
}

impl Spec for StackSpec {
    type Op = StackOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<StackOp> {
        match call.parts() {
            ("push", [item]) => Some(StackOp::Push(item.clone())),
            ("pop", []) => Some(StackOp::Pop),
            _ => None,
        }
    }

    fn step(mut self, op: &StackOp) -> Outcomes<Self> {
        let result = match op {
            StackOp::Push(_) if self.capacity.is_some_and(|most| self.items.len() >= most) => {
                Value::FULL
            }
            StackOp::Push(item) => {
                self.items.push(item.clone());
                Value::Unit
            }
            StackOp::Pop => self.items.pop().into(),
        };
        Outcomes::one(result, self)
    }

    // An answer of nil is no mere observation, since nil may be an item.
    fn effect(&self, op: &StackOp, answer: Option<&Value>) -> Effect {
        match op {
            StackOp::Push(_) if answer == Some(&Value::FULL) => Effect::Observes,
            _ => Effect::Any,
        }
    }

    fn view<'a>(&'a self, _method: &str, args: &'a [Value]) -> Option<View<'a>> {
        let container = Container {
            is_fifo: false,
            is_bounded: self.capacity.is_some(),
            may_answer_nil: true,
            items: [&self.items, &[]],
            drain_rank: None,
        };
        Some(View::Container(container, args.first()))
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
