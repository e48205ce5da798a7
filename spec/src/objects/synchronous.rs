//! Synchronous queues, in which an enqueue and a dequeue take effect together.

use std::collections::BTreeSet;

use super::queue::QueueOp;
use crate::{Call, Outcomes, Spec, Value};

/// The spec of a [`BlockingQueue`](super::queue::BlockingQueue) with no room: `enq` waits for a
/// `deq` to take its item, and `deq` waits for an `enq`. The default is one at which nobody waits.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SynchronousSpec {
    /// One offer at a time, so that an enqueue which others keep passing does not count as told
    /// to wait.
    offer: Option<(usize, Value)>,
    /// The threads whose items are taken, and whose calls have yet to answer.
    relieved: BTreeSet<usize>,
}

impl Spec for SynchronousSpec {
    type Op = (usize, QueueOp);

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        Some((thread, QueueOp::decode(call)?))
    }

    fn step(mut self, (thread, op): &Self::Op) -> Outcomes<Self> {
        match (op, self.offer.clone()) {
            (QueueOp::Enq(_), _) if self.relieved.remove(thread) => Outcomes::one((), self),
            (QueueOp::Enq(item), None) => {
                self.offer = Some((*thread, item.clone()));
                Outcomes::arrive(self)
            }
            (QueueOp::Deq, Some((giver, item))) => {
                self.offer = None;
                self.relieved.insert(giver);
                Outcomes::one(item, self)
            }
            _ => Outcomes::wait(),
        }
    }
}
