//! Barriers.

use std::collections::BTreeSet;

use crate::{Call, Outcomes, Property, Spec};

/// No thread returns from its k-th wait before every thread has begun its k-th wait.
pub const BARRIER: Property = Property::Condition("barrier");

/// A meeting point for a fixed number of threads.
pub trait Barrier {
    /// Waits until all the threads have come.
    fn wait(&self);
}

/// The spec of a barrier that can be used again and again. `wait()` answers `ok`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BarrierSpec {
    parties: usize,
    arrived: BTreeSet<usize>,
    /// The threads whose round is complete, and whose calls have yet to answer.
    released: BTreeSet<usize>,
}

impl BarrierSpec {
    /// A barrier for so many threads, none of which has come.
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            arrived: BTreeSet::new(),
            released: BTreeSet::new(),
        }
    }
}

impl Spec for BarrierSpec {
    /// The thread that waits.
    type Op = usize;

    fn decode(&self, thread: usize, call: &Call) -> Option<usize> {
        matches!(call.parts(), ("wait", [])).then_some(thread)
    }

    fn step(mut self, thread: &usize) -> Outcomes<Self> {
        if self.released.remove(thread) {
            return Outcomes::one((), self);
        }
        if !self.arrived.insert(*thread) {
            return Outcomes::wait();
        }
        if self.arrived.len() == self.parties {
            self.released.append(&mut self.arrived);
        }
        Outcomes::arrive(self)
    }
}
