//! First-in, first-out queues.

use std::collections::VecDeque;

use crate::view::{Container, View};
use crate::{Call, Effect, Outcomes, Spec, Value};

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

impl QueueOp {
    pub(super) fn decode(call: &Call) -> Option<Self> {
        match call.parts() {
            ("enq", [item]) => Some(Self::Enq(item.clone())),
            ("deq", []) => Some(Self::Deq),
            _ => None,
        }
    }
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

    /// Starts with `items`, from front to back.
    #[must_use]
    pub fn holding(mut self, items: impl IntoIterator<Item = Value>) -> Self {
        self.items = items.into_iter().collect();
        self
    }
}

impl Spec for QueueSpec {
    type Op = QueueOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<QueueOp> {
        QueueOp::decode(call)
    }

    fn step(mut self, op: &QueueOp) -> Outcomes<Self> {
        match op {
            QueueOp::Enq(_) if self.capacity.is_some_and(|most| self.items.len() >= most) => {
                self.refuse(Value::FULL)
            }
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

    // An answer of nil is no mere observation, since nil may be an item.
    fn effect(&self, op: &QueueOp, answer: Option<&Value>) -> Effect {
        match op {
            QueueOp::Enq(_) if answer == Some(&Value::FULL) => Effect::Observes,
            _ => Effect::Any,
        }
    }

    #[inline]
    fn view<'a>(&'a self, _method: &str, args: &'a [Value]) -> Option<View<'a>> {
        let container = Container {
            is_fifo: true,
            is_bounded: self.capacity.is_some(),
            may_answer_nil: !self.blocking,
            items: self.items.as_slices().into(),
            drain_rank: None,
        };
        Some(View::Container(container, args.first()))
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
