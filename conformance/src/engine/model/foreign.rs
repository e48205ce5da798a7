//! The machine's steps for code that does not use `linpoint_sync`.
//!
//! Such code is never unwound. Where a method answers `None`, the execution is over, and the caller
//! just returns.

use std::time::Duration;

use super::Machine;
use super::state::Need;
use crate::execution::{Action, Step};
use crate::fault::Fault;
use crate::thread_set::ThreadSet;

impl Machine {
    /// Whether the policy has made every decision so far, and nothing has gone wrong.
    pub fn is_recording(&self) -> bool {
        self.state.borrow().is_recording
    }

    /// The time since the execution began. Each turn takes some, so that no cycle stops the clock.
    pub fn elapsed(&self) -> Duration {
        let state = self.state.borrow();
        state.clock + Duration::from_micros(state.execution.turns.len() as u64)
    }

    pub fn let_pass(&self, duration: Duration) {
        self.state.borrow_mut().let_pass(duration);
    }

    /// Ends the execution with a fault.
    pub fn end_with(&self, fault: Fault) {
        self.state.borrow_mut().fail(fault);
    }

    /// Says that the code is unmodified, and that the engine checks its use of the heap.
    pub fn expect_foreign_code(&self) {
        let mut state = self.state.borrow_mut();
        (state.statistics.saw_heap, state.allows_detours) = (true, true);
    }

    /// The index of a variable that has not been used in this execution.
    pub fn new_variable(&self) -> u32 {
        let mut state = self.state.borrow_mut();
        state.holders.push(None);
        state.execution.variables.push("u64");
        state.holders.len() as u32 - 1
    }

    /// Has reports show the variable's values as pointers.
    pub fn show_as_pointer(&self, variable: u32) {
        self.state.borrow_mut().execution.variables[variable as usize] = "ptr";
    }

    /// Stops the running thread before `step`, and returns when it is that step's turn.
    pub fn stop_before(&self, step: &Step) -> Option<()> {
        self.stop_until(step, Need::Nothing)
    }

    fn stop_until(&self, step: &Step, need: Need) -> Option<()> {
        let mut state = self.reach_turn(self.state.borrow_mut(), step, need)?;
        // Pending calls cost nothing to abandon, so they are not drained.
        state.is_over = !state.is_recording;
        state.is_recording.then_some(())
    }

    /// Records a step that the running thread has taken.
    pub fn record(&self, step: Step) {
        let mut state = self.state.borrow_mut();
        let writes = matches!(step.action, Action::Store | Action::Update);
        if let Some(variable) = step
            .variable
            .filter(|_| writes && step.read != step.written)
        {
            state.change(variable, step.read, step.written, false);
        }
        state.record(step);
    }

    /// Takes the step `wait`, and sleeps on its variable. Answers whether the time ran out.
    pub fn sleep_on(&self, wait: Step, timeout: Option<Duration>) -> Option<bool> {
        let (variable, me) = (wait.variable?, self.state.borrow().runner);
        self.record(wait);
        self.state.borrow_mut().asleep.set(me, true);
        // A futex is a condition variable whose mutex nobody ever holds.
        let need = Need::Signal {
            condvar: variable,
            mutex: variable,
            timeout,
        };
        let resume = Step::new(Action::Resume, Some(variable), wait.site);
        self.stop_until(&resume, need)?;
        self.record(resume);
        Some(std::mem::take(
            &mut self.state.borrow_mut().threads[me].timed_out,
        ))
    }

    /// Wakes any `most` of the threads that sleep on the variable of `notify`. Answers how many.
    pub fn wake_sleepers(&self, notify: Step, most: usize) -> usize {
        let mut woken = ThreadSet::matching(|thread| {
            let need = self.state.borrow().threads[thread].need;
            matches!(need, Need::Signal { condvar, .. } if Some(condvar) == notify.variable)
        });
        while woken.len() > most {
            let spared = woken.iter().nth(woken.len() - 1 - self.pick(woken.len()));
            woken = woken - spared.map_or(woken, ThreadSet::only);
        }
        let mut state = self.state.borrow_mut();
        woken.iter().for_each(|thread| state.wake(thread));
        state.record(notify.values(0, woken.iter().map(|thread| 1 << thread).sum()));
        woken.len()
    }
}
