//! Where the machine meets weak [`Memory`]. With none, all of this does nothing.

use super::{CONTROLLER, Machine, State};
use crate::causality::Causality;
use crate::engine::loom::Memory;
use crate::execution::{Action, Step};

impl Machine {
    /// Lets loads read stale values, and gives each execution its [`Causality`].
    pub fn with_weak_memory(self) -> Self {
        self.state.borrow_mut().weak = Some(Box::default());
        self
    }

    /// Lets the policy choose the value that the running thread's load reads.
    pub(super) fn load_weakly(&self, load: &Step, latest: u64) -> u64 {
        let Some(atomic) = load.variable else {
            return latest;
        };
        let oldest_age = self.state.borrow_mut().on_weak_memory(|memory, me, _| {
            memory.settle(atomic, latest);
            memory.oldest_age(me)
        });
        let choice = oldest_age.filter(|oldest| *oldest > 0 && !std::thread::panicking());
        let age = choice.map_or(0, |oldest| self.pick(oldest + 1));
        if age == 0 {
            return latest;
        }
        let state = &mut *self.state.borrow_mut();
        // Reading again may bring a newer value, so the thread is not waiting for anybody.
        state.spins.forget(state.runner);
        let stale = state.on_weak_memory(|memory, _, _| memory.look_back(atomic, age));
        stale.unwrap_or(latest)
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
