//! First-in, first-out queues.

use std::collections::VecDeque;

use crate::{Call, Outcomes, Spec, Value};

/// An unbounded queue.
pub trait Queue<T> {
    /// Adds `item` at the back.
    fn enq(&self, item: T);

    /// Takes the front item, or answers `None` if the queue is empty.
    fn deq(&self) -> Option<T>;
}

/// A queue with a fixed capacity.
pub trait BoundedQueue<T> {
    /// Adds `item` at the back, or hands it back if the queue is full.
    fn enq(&self, item: T) -> Result<(), T>;

    /// Takes the front item, or answers `None` if the queue is empty.
    fn deq(&self) -> Option<T>;
}

/// A queue whose calls wait until they can succeed.
pub trait BlockingQueue<T> {
    /// Adds `item` at the back, waiting while the queue is full.
    fn enq(&self, item: T);

    /// Takes the front item, waiting while the queue is empty.
    fn deq(&self) -> T;
}

/// A call on a queue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum QueueOp {
    /// `enq(item)` answers `ok` or `full`.
    Enq(Value),
    /// `deq()` answers the front item, or `nil`.
    Deq,
}

/// The spec of a queue.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct QueueSpec {
    items: VecDeque<Value>,
    capacity: Option<usize>,
    blocking: bool,
}

impl QueueSpec {
    /// An empty queue that is never full.
    pub fn unbounded() -> Self {
        Self {
            items: VecDeque::new(),
            capacity: None,
            blocking: false,
        }
    }

    /// An empty queue that holds at most `capacity` items.
    pub fn bounded(capacity: usize) -> Self {
        Self {
            capacity: Some(capacity),
            ..Self::unbounded()
        }
    }

    /// Makes calls wait where they would answer `full` or `nil`.
    #[must_use]
    pub fn blocking(mut self) -> Self {
        self.blocking = true;
        self
    }

    fn refuse(self, answer: Value) -> Outcomes<Self> {
        if self.blocking {
            Outcomes::wait()
        } else {
            Outcomes::one(answer, self)
        }
    }
}

impl Spec for QueueSpec {
    type Op = QueueOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<QueueOp> {
        match call.parts() {
            ("enq", [item]) => Some(QueueOp::Enq(item.clone())),
            ("deq", []) => Some(QueueOp::Deq),
            _ => None,
        }
    }

    fn step(mut self, op: &QueueOp) -> Outcomes<Self> {
        match op {
            QueueOp::Enq(_) if Some(self.items.len()) == self.capacity => self.refuse(Value::FULL),
            QueueOp::Enq(item) => {
                self.items.push_back(item.clone());
                Outcomes::one((), self)
            }
            QueueOp::Deq => match self.items.pop_front() {
                Some(item) => Outcomes::one(item, self),
                None => self.refuse(Value::Nil),
            },
        }
    }
}
