//! Queues that are drained, as in Jepsen's queue workload.

use super::queue::{QueueOp, QueueSpec};
use super::table::Table;
use crate::view::View;
use crate::{Call, Effect, Outcomes, Spec, Value};

/// The spec of a queue with one more method, `drain(rank)`.
///
/// A drain takes items one by one until it finds none, and other calls may come in between. A
/// history knows when the whole drain ran, but not when each take did. So its takes are recorded as
/// overlapping calls of one thread, and their ranks say in which order they were made: `drain(rank)`
/// is a `deq()` that cannot take effect after a take of its thread with a higher rank.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DrainSpec {
    queue: QueueSpec,
    /// Each thread's highest rank so far.
    ranks: Table<usize, u32>,
}

impl DrainSpec {
    /// Starts as `queue`.
    pub fn new(queue: QueueSpec) -> Self {
        let ranks = Table::new(0);
        Self { queue, ranks }
    }
}

fn rank(method: &str, args: &[Value]) -> Option<u32> {
    match (method, args) {
        ("drain", [rank]) => rank.as_int()?.try_into().ok(),
        _ => None,
    }
}

impl Spec for DrainSpec {
    /// The take of a drain comes with its thread and its rank.
    type Op = (QueueOp, Option<(usize, u32)>);

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        match rank(call.method(), call.args()) {
            Some(rank) => Some((QueueOp::Deq, Some((thread, rank)))),
            None => Some((QueueOp::decode(call)?, None)),
        }
    }

    fn step(self, (op, drain): &Self::Op) -> Outcomes<Self> {
        let Self { queue, mut ranks } = self;
        if let Some((thread, rank)) = drain {
            if rank < ranks.get(thread) {
                return Outcomes::wait();
            }
            ranks.set(thread, *rank);
        }
        queue.step(op).map(|queue| Self {
            queue,
            ranks: ranks.clone(),
        })
    }

    fn effect(&self, (op, _): &Self::Op, answer: Option<&Value>) -> Effect {
        self.queue.effect(op, answer)
    }

    fn view<'a>(&'a self, method: &str, args: &'a [Value]) -> Option<View<'a>> {
        let rank = rank(method, args);
        let mut view = self.queue.view(method, rank.map_or(args, |_| &[]))?;
        if let View::Container(container, _) = &mut view {
            container.drain_rank = rank;
        }
        Some(view)
    }
}
