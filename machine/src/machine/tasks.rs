//! What an executor of futures needs from the machine.

use std::sync::atomic::Ordering::{Acquire, Release};

use linpoint_sync::model::{Passage, Runtime, Site as Caller, TaskEvent};

use super::Machine;
use crate::driver::Driver;
use crate::step::{Action, Step};
use crate::thread_set::CONTROLLER;

/// The identity of the thread that all futures share. No thread has this number.
const SHARED: usize = CONTROLLER + 1;

impl<D: Driver> Machine<D> {
    pub(super) fn record_task(&self, event: TaskEvent, owner: usize, site: Caller) {
        let state = &mut *self.state.borrow_mut();
        state.has_cancelled |= event == TaskEvent::Cancel;
        state.statistics.saw_cancellation |= state.has_cancelled;
        state.statistics.saw_task = true;
        let is_spurious = event == TaskEvent::SpuriousPoll && state.probed.is_empty();
        if is_spurious && state.current != CONTROLLER {
            // Such polls cannot go on for ever, and say nothing of how long the call must take.
            state.threads[state.current].has_failed_spuriously = true;
            state.spins.forget(state.current);
        }
        state.record(Step::new(Action::Task, None, site).values(owner as u64, event as u64));
    }

    /// Once a future has been polled as a last resort, every future runs in the plainest way.
    pub(super) fn pick_for_task(&self, bound: usize) -> usize {
        let has_probed = !self.state.borrow().probed.is_empty();
        if has_probed { 0 } else { self.pick(bound) }
    }

    /// Runs `body` while no other future is on the thread that they all share.
    pub fn with_shared_thread(&self, body: &mut dyn FnMut(), site: Caller) {
        let enter = |busy| (busy == 0).then_some(1);
        let gate = &self.shared_thread;
        let name = Passage::OF_EXECUTOR;
        Runtime::pass(self, gate, Passage::new(name, Acquire, &enter), site);
        self.as_thread(SHARED, body);
        let leave = Passage {
            is_immediate: true,
            ..Passage::new(name, Release, &|_| Some(0))
        };
        Runtime::pass(self, gate, leave, site);
    }
}
