//! Where the state meets [`WeakMemory`]. With none, all of this does nothing.

use super::{Arrival, Config, Rules, State};
use crate::causality::Causality;
use crate::driver::Driver;
use crate::memory::{MemoryModel, WeakMemory};
use crate::site::Site;
use crate::step::{Action, Step};
use crate::thread_set::CONTROLLER;

pub(super) fn memory_for(config: Config) -> Option<Box<WeakMemory>> {
    let is_format1 = config.rules == Rules::Format1;
    let is_instrumented = config.arrival == Arrival::Instrumented;
    (config.memory == MemoryModel::Weak)
        .then(|| Box::new(WeakMemory::new(is_format1, is_instrumented)))
}

impl<D: Driver> State<D> {
    /// Tells the memory of the step that is about to be recorded.
    pub(super) fn perform_weakly(&mut self, step: &Step) {
        let index = self.execution.steps.len();
        self.on_weak_memory(|memory, me, causality| memory.perform(me, step, index, causality));
        self.statistics.saw_plain_memory |=
            [Action::ReadCell, Action::WriteCell, Action::Follow].contains(&step.action);
    }

    /// The step that is about to be recorded touches this address. If that lies in a node, the step
    /// uses the node, however the thread came by the pointer. Answers the node, if that matters.
    #[inline]
    pub(crate) fn reach_into_node(&mut self, address: usize, site: Site) -> Option<usize> {
        if self.weak.is_none() && !self.is_dictated || self.is_unobserved() {
            return None;
        }
        let node = self.heap.node_around(address)?;
        self.perform_weakly(&Step::new(Action::Follow, None, site).values(node as u64, 0));
        Some(node)
    }

    /// Calls `body` with the current thread, if the memory is weak and the thread's steps count.
    #[inline]
    pub(crate) fn on_weak_memory<R>(
        &mut self,
        body: impl FnOnce(&mut WeakMemory, usize, &mut Causality) -> R,
    ) -> Option<R> {
        let (memory, causality) = (self.weak.as_mut()?, self.execution.causality.as_mut()?);
        (self.is_recording && self.current != CONTROLLER && self.patience.is_none())
            .then(|| body(memory, self.current, causality))
    }
}
