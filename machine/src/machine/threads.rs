//! Spawned threads: their births, their lives and their ends, and every thread's locals.

use std::rc::Rc;

use linpoint_sync::model::Locals;

use super::Machine;
use super::steps::Over;
use crate::driver::Driver;
use crate::execution::EndingPanic;
use crate::fault::{Fault, Panic};
use crate::panics;
use crate::site::Site;
use crate::state::Need;
use crate::step::{Action, Step};
use crate::thread_set::{CONTROLLER, ThreadSet};

impl<D: Driver> Machine<D> {
    /// The thread that has control, or the controller.
    #[inline]
    pub fn current(&self) -> usize {
        self.state.borrow().current
    }

    /// Whether any spawned thread is alive.
    pub fn has_threads(&self) -> bool {
        !self.state.borrow().spawned.alive.is_empty()
    }

    /// Starts a thread that runs `body`, and answers its number.
    pub fn spawn(&self, body: Box<dyn FnOnce()>, site: Site) -> Result<usize, Over> {
        let mut state = self.state.borrow_mut();
        if state.is_over || self.policy.get().is_none() && state.current == CONTROLLER {
            return Err(Over);
        } else if state.current == CONTROLLER {
            state.add_host(true).ok_or(Over)?;
        } else if state.is_unobserved() {
            // The new thread needs turns, so the call can no longer do without.
            state.patience = Some(0);
        }
        drop(state);
        let step = Step::new(Action::Spawn, None, site);
        self.await_turn(&step, Need::Nothing)?;
        let state = &mut *self.state.borrow_mut();
        let parent = ThreadSet::only(state.current);
        let Some(child) = state.add_thread(parent) else {
            let deed = format!("has more than {CONTROLLER} threads at once");
            state.fail(Fault::Uncontrolled { site, deed });
            return Err(Over);
        };
        state.spawned.bodies[child] = Some(body);
        state.record(step.values(0, child as u64));
        Ok(child)
    }

    /// The whole life of a spawned thread.
    pub(super) fn live(&self, me: usize, body: Box<dyn FnOnce()>) {
        let is_over = self.state.borrow().is_over;
        // Even a thread that never gets a turn must drop what it borrows.
        let outcome = panics::catch(|| if is_over { drop(body) } else { body() });
        outcome.unwrap_or_else(|unwound| self.fail_if_panicked(Some(me), unwound));
        self.destroy_locals(|thread| thread == me);
        self.state.borrow_mut().end_thread(me);
    }

    /// The current thread ends with this panic. Answers the number to [forgive](Self::forgive).
    pub fn end_with_panic(&self, panic: Panic) -> usize {
        let state = &mut *self.state.borrow_mut();
        if !state.is_recording {
            return usize::MAX;
        }
        state.execution.panics.push(EndingPanic {
            thread: state.current,
            panic,
            is_joined: false,
        });
        state.execution.panics.len() - 1
    }

    pub fn forgive(&self, panic: usize) {
        if let Some(panic) = self.state.borrow_mut().execution.panics.get_mut(panic) {
            panic.is_joined = true;
        }
    }

    /// Runs the code that drops what the controller has set up, once the callers' thread-locals are
    /// gone. If there are spawned threads, it takes turns with them.
    pub fn tear_down(&self, body: impl FnOnce()) {
        let callers = self.state.borrow().spawned.first;
        self.on_controller(|| {
            let host = (self.has_threads()).then(|| self.state.borrow_mut().add_host(false));
            if let Some(host) = host.flatten() {
                self.pass_turn(host);
                if self.state.borrow().is_over {
                    self.abandon_threads();
                }
            }
            self.destroy_locals(|thread| thread < callers);
            body();
        });
    }

    /// Lets the spawned threads go on, and then unwinds those that are left.
    pub fn finish_threads(&self) {
        if self.has_threads() {
            self.state.borrow_mut().begin_afterlife();
            self.pass_turn(CONTROLLER);
        }
        let mut state = self.state.borrow_mut();
        if !state.spawned.alive.is_empty() {
            // Where the threads are awaited, one is left only if it is stuck or the policy stops.
            let is_left = state.execution.calling().is_empty() && !state.driver.awaits_threads();
            state.statistics.left_threads += u64::from(is_left && !state.is_over);
            // What those threads hold is no leak.
            state.is_recording = false;
        }
        drop(state);
        self.abandon_threads();
    }

    /// If a thread has ended with a panic that nobody joined, that is the execution's fault.
    pub fn fail_if_unjoined(&self) {
        self.state.borrow_mut().fail_if_unjoined();
    }

    /// Ends the execution, and gets every thread out of the code under test. It runs on the
    /// controller's stack.
    pub(super) fn abandon_threads(&self) {
        self.state.borrow_mut().is_over = true;
        while let Some(thread) = { self.state.borrow().next_to_abandon() } {
            self.state.borrow_mut().current = thread;
            self.switch(thread);
        }
        self.state.borrow_mut().current = CONTROLLER;
    }

    /// Whose thread-locals the running code has.
    pub(super) fn identity(&self) -> usize {
        let state = self.state.borrow();
        let is_host = state.spawned.host == Some(state.current);
        let me = if is_host { CONTROLLER } else { state.current };
        let stand_in = self.stand_in.get().filter(|(thread, _)| *thread == me);
        stand_in.map_or(me, |(_, other)| other)
    }

    /// The running code has the identity of `other` while `body` runs.
    pub(super) fn as_thread(&self, other: usize, body: impl FnOnce()) {
        struct Restore<'a, T: Copy>(&'a std::cell::Cell<T>, T);
        impl<T: Copy> Drop for Restore<'_, T> {
            fn drop(&mut self) {
                self.0.set(self.1);
            }
        }
        let _restore = Restore(&self.stand_in, self.stand_in.take());
        self.stand_in.set(Some((self.identity(), other)));
        body();
    }

    pub(super) fn own_locals(&self) -> Rc<Locals> {
        let (me, mut all) = (self.identity(), self.locals.borrow_mut());
        let index = all.iter().position(|(thread, _)| *thread == me);
        let index = index.unwrap_or_else(|| {
            all.push((me, Rc::default()));
            all.len() - 1
        });
        all[index].1.clone()
    }

    pub(super) fn destroy_locals(&self, is_ending: impl Fn(usize) -> bool) {
        let next = || {
            let all = self.locals.borrow();
            all.iter().rfind(|(thread, _)| is_ending(*thread)).cloned()
        };
        while let Some((thread, locals)) = next() {
            let destroy = || match self.identity() == thread {
                true => locals.destroy(),
                false => self.as_thread(thread, || locals.destroy()),
            };
            panics::catch(destroy).unwrap_or_else(|it| self.fail_if_panicked(None, it));
            self.locals.borrow_mut().retain(|(it, _)| *it != thread);
        }
    }
}
