//! Stopping a thread before a step, until the step's turn has come or the execution is over.

use super::Machine;
use super::steps::{Over, Variable};
use crate::driver::Driver;
use crate::meeting::{HeapEvent, Meeting};
use crate::state::{Need, State, Thread};
use crate::step::Step;
use crate::thread_set::CONTROLLER;

impl<D: Driver> Machine<D> {
    /// As [`Self::await_turn`], for a step on a variable.
    #[inline]
    pub(super) fn await_turn_on(
        &self,
        variable: &impl Variable,
        step: &Step,
        need: Need,
    ) -> Result<(), Over> {
        self.await_turn(step, need)?;
        variable.admit(step)
    }

    /// Stops the current thread before `step`, and returns when it is that step's turn. The
    /// controller goes straight on. So does code that unwinds, unless it must wait.
    pub(super) fn await_turn(&self, step: &Step, need: Need) -> Result<(), Over> {
        let mut state = self.state.borrow_mut();
        let me = state.current;
        if me == CONTROLLER {
            return Ok(());
        }
        if std::thread::panicking() && self.is_unwinding(&state) {
            drop(state);
            self.wait_while_unwinding(me, step, need);
            return Ok(());
        }
        if state.is_unobserved() && state.goes_on_unobserved(me, step, need) {
            return Ok(());
        }
        state.announce(me, step, need);
        let is_starting = std::mem::take(&mut state.threads[me].is_starting);
        if !state.is_over && (!is_starting || state.cannot_go_on(&state.threads[me])) {
            if is_starting {
                state.stay_blocked(me);
            }
            drop(state);
            self.pass_turn(me);
            state = self.state.borrow_mut();
        }
        if state.is_over {
            drop(state);
            return Err(self.give_way(me));
        }
        state.proceed(me);
        Ok(())
    }

    /// Whether the current thread is unwinding. Threads that share one of the system's share its
    /// count of panics too.
    pub(super) fn is_unwinding(&self, state: &State<D>) -> bool {
        let (me, spawned) = (state.current, &state.spawned);
        let is_own = spawned.unwinder.is_none_or(|it| it == me) || spawned.abandoned.contains(me);
        std::thread::panicking() && (is_own || self.is_on_os_threads.get())
    }

    /// The execution is over. The threads that may borrow from this one are unwound before it.
    #[cold]
    pub(super) fn give_way(&self, me: usize) -> Over {
        if me == CONTROLLER {
            return Over;
        }
        let mut state = self.state.borrow_mut();
        (state.threads[me].need, state.threads[me].passage) = (Need::Nothing, None);
        state.spawned.abandoned.set(me, true);
        let is_host = state.spawned.host == Some(me);
        let is_next = state.spawned.alive.is_empty() || state.next_to_abandon() == Some(me);
        drop(state);
        if is_host {
            self.abandon_threads();
        } else if !is_next {
            self.switch(CONTROLLER);
        }
        Over
    }

    /// A destructor may well join a thread, or take a mutex that another thread holds.
    #[cold]
    fn wait_while_unwinding(&self, me: usize, step: &Step, need: Need) {
        let mut state = self.state.borrow_mut();
        let thread = Thread {
            need,
            ..Thread::default()
        };
        if !state.cannot_go_on(&thread) && !state.spins_while_unwinding(me) {
            return;
        }
        let earlier = state.spawned.unwinder.replace(me);
        if !state.is_over {
            state.announce(me, step, need);
            drop(state);
            self.pass_turn(me);
            state = self.state.borrow_mut();
            state.proceed(me);
        }
        if state.is_over && state.cannot_go_on(&thread) && !state.spawned.deferred.contains(me) {
            state.spawned.deferred.set(me, true);
            let is_host = state.spawned.host == Some(me);
            drop(state);
            if is_host {
                self.abandon_threads();
            } else {
                self.switch(CONTROLLER);
            }
            state = self.state.borrow_mut();
        }
        state.spawned.unwinder = earlier.filter(|it| state.inside.contains(*it));
    }

    /// Tells a policy that dictates of the step that the current thread takes now.
    #[inline]
    pub(super) fn meet<'a>(
        &self,
        meeting: impl FnOnce(&mut State<D>) -> Meeting<'a>,
    ) -> Option<u64> {
        if !self.state.borrow().is_dictated {
            return None;
        }
        self.with_policy(|state, policy| {
            let feigned = policy.filter(|_| state.is_steered())?.meet(&meeting(state));
            state.is_feigned |= feigned.is_some();
            feigned
        })
    }

    #[inline]
    pub(super) fn note(&self, event: HeapEvent) {
        if self.state.borrow().is_dictated {
            self.with_policy(|state, policy| {
                if let Some(policy) = policy.filter(|_| state.is_steered()) {
                    policy.note(event);
                }
            });
        }
    }
}

/// After so many steps with no turn, a destructor is taken to spin until another thread moves.
const MOST_UNWINDING_STEPS: usize = 10_000;

impl<D: Driver> State<D> {
    /// The thread takes the step that it has announced.
    #[inline]
    fn proceed(&mut self, me: usize) {
        let thread = &mut self.threads[me];
        (thread.need, thread.steps) = (Need::Nothing, thread.steps + 1);
        self.spins.proceed(me);
    }

    fn spins_while_unwinding(&mut self, me: usize) -> bool {
        self.threads[me].unwinding_steps += 1;
        self.threads[me].unwinding_steps > MOST_UNWINDING_STEPS
    }

    /// Whether the policy makes the current thread's choices.
    #[inline]
    pub(super) fn is_steered(&self) -> bool {
        self.is_recording && self.current != CONTROLLER && !self.is_unobserved()
    }
}
