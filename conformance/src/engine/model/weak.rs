//! Where the machine meets weak [`Memory`]. With none, all of this does nothing.

use linpoint_sync::model::{Site, Tag};

use super::{CONTROLLER, Machine, State};
use crate::causality::Causality;
use crate::engine::loom::Memory;
use crate::execution::{Action, Step};

impl Machine {
    /// Lets loads and stores be stale, and gives each execution its [`Causality`].
    pub fn with_weak_memory(self) -> Self {
        self.state.borrow_mut().weak = Some(Box::default());
        self
    }

    /// Lets the policy make the running thread's load or store stale. If it does, this answers the
    /// older value that the step meets.
    pub(super) fn go_stale(&self, step: &Step, latest: u64) -> Option<u64> {
        let atomic = step.variable?;
        let ages = self.state.borrow_mut().on_weak_memory(|memory, me, _| {
            memory.settle(atomic, latest);
            memory.stale_ages(me)
        })?;
        if ages.is_empty() || std::thread::panicking() {
            return None;
        }
        let age = ages[self.pick(ages.len() + 1).checked_sub(1)?];
        let state = &mut *self.state.borrow_mut();
        // Another try may turn out differently, so the thread is not waiting for anybody.
        state.spins.forget(state.runner);
        state.on_weak_memory(|memory, _, _| memory.look_back(atomic, age))
    }
}

impl State {
    /// Tells the memory of the step that is about to be recorded.
    pub(super) fn perform_weakly(&mut self, step: &Step) {
        let index = self.execution.steps.len();
        self.on_weak_memory(|memory, me, causality| memory.perform(me, step, index, causality));
        self.statistics.saw_plain_memory |=
            [Action::ReadCell, Action::WriteCell, Action::Follow].contains(&step.action);
    }

    /// The step that is about to be recorded touches this variable. If that lies in a node, the step
    /// uses the node, however the thread came by the pointer.
    #[inline]
    pub(super) fn reach_into_node(&mut self, variable: &Tag, site: Site) {
        if self.weak.is_some()
            && let Some(node) = self.heap.node_around(std::ptr::from_ref(variable).addr())
        {
            self.perform_weakly(&Step::new(Action::Follow, None, site).values(node as u64, 0));
        }
    }

    /// Calls `body` with the running thread, if the memory is weak and the thread's steps count.
    #[inline]
    pub(super) fn on_weak_memory<R>(
        &mut self,
        body: impl FnOnce(&mut Memory, usize, &mut Causality) -> R,
    ) -> Option<R> {
        let (memory, causality) = (self.weak.as_mut()?, self.execution.causality.as_mut()?);
        (self.is_recording && self.runner != CONTROLLER)
            .then(|| body(memory, self.runner, causality))
    }
}
