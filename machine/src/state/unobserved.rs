//! Calls that run with no turns and leave no steps. They take an object far from its first state at
//! little cost.

use super::{Need, State};
use crate::driver::Driver;
use crate::step::Step;

impl<D: Driver> State<D> {
    /// Whether the current thread's call is an [unobserved](Driver::unobserved_caller) one.
    #[inline]
    pub fn is_unobserved(&self) -> bool {
        self.patience.is_some()
    }

    /// The thread that now begins an unobserved call, if the driver has one.
    #[inline]
    pub(super) fn begin_unobserved(&mut self) -> Option<usize> {
        let caller = self.driver.unobserved_caller();
        let (thread, patience) =
            caller.filter(|_| self.is_recording && !self.spawned.is_building)?;
        if self.weak.is_some() && !self.spawned.births.is_empty() {
            // Weak memory would not know how the call is ordered with those threads.
            (self.is_over, self.is_recording) = (true, false);
            return None;
        }
        self.patience = Some(patience);
        self.statistics.unobserved_calls += 1;
        if let Some(causality) = &mut self.execution.causality {
            causality.unobserved += 1;
        }
        Some(thread)
    }

    /// Whether the unobserved call of `me` takes its next step at once. If it cannot, it may be
    /// waiting for another thread, so it is scheduled like any call from here on.
    #[inline]
    pub(crate) fn goes_on_unobserved(&mut self, me: usize, step: &Step, need: Need) -> bool {
        let is_possible = match need {
            Need::Nothing => true,
            Need::Mutex(mutex) => self.holders[mutex as usize].is_none(),
            Need::Signal { timeout, .. } => timeout.is_some(),
            Need::Gate { is_open, .. } => is_open,
        };
        let left = self.patience.and_then(|steps| steps.checked_sub(1));
        self.patience = left.filter(|_| is_possible && !self.is_over);
        self.threads[me].is_starting = false;
        if self.patience.is_none() {
            // Weak memory knows nothing of the call so far, so it cannot take the call over.
            if self.weak.is_some() {
                (self.is_over, self.is_recording) = (true, false);
            }
            return false;
        }
        if let Need::Signal {
            timeout: Some(timeout),
            ..
        } = need
        {
            self.let_pass(timeout);
            self.threads[me].timed_out = true;
            self.asleep.set(me, false);
        }
        self.threads[me].steps += 1;
        self.pauses = 0;
        self.statistics.unobserved_steps += 1;
        self.statistics.saw_step |= !step.is_of_executor();
        true
    }
}
