//! Double-ended queues.

use std::collections::VecDeque;

use crate::{Call, Outcomes, Spec, Value};

/// An end of a deque.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// The front.
    Left,
    /// The back.
    Right,
}

/// A deque with a fixed capacity.
pub trait BoundedDeque<T> {
    /// Adds `item` at `end`, or hands it back if the deque is full.
    fn push(&self, end: End, item: T) -> Result<(), T>;

    /// Takes the item at `end`, or answers `None` if the deque is empty.
    fn pop(&self, end: End) -> Option<T>;
}

/// A call on a deque.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DequeOp {
    /// `push_left(item)` and `push_right(item)` answer `ok` or `full`.
    Push(End, Value),
    /// `pop_left()` and `pop_right()` answer the item, or `nil`.
    Pop(End),
}

/// The spec of a deque.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DequeSpec {
    items: VecDeque<Value>,
    capacity: usize,
}

impl DequeSpec {
    /// An empty deque that holds at most `capacity` items.
    pub fn bounded(capacity: usize) -> Self {
        Self {
            items: VecDeque::new(),
            capacity,
        }
    }
}

impl Spec for DequeSpec {
    type Op = DequeOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<DequeOp> {
        match call.parts() {
            ("push_left", [item]) => Some(DequeOp::Push(End::Left, item.clone())),
            ("push_right", [item]) => Some(DequeOp::Push(End::Right, item.clone())),
            ("pop_left", []) => Some(DequeOp::Pop(End::Left)),
            ("pop_right", []) => Some(DequeOp::Pop(End::Right)),
            _ => None,
        }
    }

    fn step(mut self, op: &DequeOp) -> Outcomes<Self> {
        let result = match op {
            DequeOp::Push(..) if self.items.len() >= self.capacity => Value::FULL,
            DequeOp::Push(end, item) => {
                match end {
                    End::Left => self.items.push_front(item.clone()),
                    End::Right => self.items.push_back(item.clone()),
                }
                Value::Unit
            }
            DequeOp::Pop(End::Left) => self.items.pop_front().into(),
            DequeOp::Pop(End::Right) => self.items.pop_back().into(),
        };
        Outcomes::one(result, self)
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
