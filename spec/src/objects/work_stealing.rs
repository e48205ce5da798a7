//! Work-stealing deques: one owner pushes and pops, and thieves take the oldest item.

use std::collections::VecDeque;

use crate::{Call, Outcomes, Spec, Value};

/// How to use a work-stealing deque through its handles. Implement it for a type with no fields.
pub trait WorkStealing<T> {
    /// The handle of the one thread that pushes and pops.
    type Owner: Send;
    /// The handle of a thread that steals.
    type Thief: Send;

    /// Whether the owner takes the oldest item, as thieves do, and not the newest.
    const IS_FIFO: bool = false;

    /// A handle for one more thief.
    fn thief(owner: &Self::Owner) -> Self::Thief;

    /// Adds `item`.
    fn push(owner: &mut Self::Owner, item: T);

    /// Takes the newest item, or answers `None` if the deque is empty.
    fn pop(owner: &mut Self::Owner) -> Option<T>;

    /// Takes the oldest item, or answers `None` if the deque is empty. If the deque says to try
    /// again, do so here.
    fn steal(thief: &mut Self::Thief) -> Option<T>;
}

/// A call on a work-stealing deque.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WorkStealingOp {
    /// `push(item)` answers `ok`.
    Push(Value),
    /// `pop()` answers the owner's next item, or `nil`.
    Pop,
    /// `steal()` answers the oldest item, or `nil`.
    Steal,
}

/// The spec of a work-stealing deque.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct WorkStealingSpec {
    items: VecDeque<Value>,
    is_fifo: bool,
}

impl WorkStealingSpec {
    /// An empty deque whose owner takes the oldest item if `is_fifo`, and else the newest.
    pub fn new(is_fifo: bool) -> Self {
        let items = VecDeque::new();
        Self { items, is_fifo }
    }
}

impl Spec for WorkStealingSpec {
    type Op = WorkStealingOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<WorkStealingOp> {
        match call.parts() {
            ("push", [item]) => Some(WorkStealingOp::Push(item.clone())),
            ("pop", []) => Some(WorkStealingOp::Pop),
            ("steal", []) => Some(WorkStealingOp::Steal),
            _ => None,
        }
    }

    fn step(mut self, op: &WorkStealingOp) -> Outcomes<Self> {
        let result: Value = match op {
            WorkStealingOp::Push(item) => {
                self.items.push_back(item.clone());
                Value::Unit
            }
            WorkStealingOp::Pop if !self.is_fifo => self.items.pop_back().into(),
            _ => self.items.pop_front().into(),
        };
        Outcomes::one(result, self)
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
