//! The machine that runs a scenario one step at a time. Its memory is sequentially consistent,
//! unless it is made [`weak`].
//!
//! Each thread stops before each of its steps, and a [`Policy`] says whose turn is next. The
//! machine does not know how control passes between threads: a [`Baton`] does that.

#[cfg(linpoint_native)]
mod foreign;
mod runtime;
mod spin;
mod state;
mod statistics;
mod weak;

use std::cell::{Cell, Ref, RefCell};
use std::panic;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) use state::State;
pub(crate) use statistics::Statistics;

use super::panics::{self, Abandoned, Unwound};
use crate::execution::Execution;
use crate::fault::Fault;
use crate::policy::Policy;
use crate::scenario::Program;
use crate::target::{Instance, Target};
use crate::thread_set::MAX_THREADS;
use crate::watchdog::Pulse;

/// The one who builds the object, starts an execution and gets control back at its end.
pub(crate) const CONTROLLER: usize = MAX_THREADS;

/// Passes control to a thread or to the controller, and returns when control comes back.
pub(crate) type Baton = fn(to: usize);

pub(crate) struct Machine {
    target: Target,
    pulse: Pulse,
    baton: Baton,
    state: RefCell<State>,
    /// Set only inside [`Self::run`], which borrows the policy for that long.
    policy: Cell<Option<NonNull<dyn Policy>>>,
    instance: RefCell<Option<Arc<dyn Instance>>>,
    /// Whether the threads are to leave [`Self::serve`].
    dismissed: Cell<bool>,
}

impl Machine {
    /// `repeats` is how often a loop goes round unchanged before it counts as waiting.
    pub fn new(target: &Target, repeats: usize, pulse: Pulse, baton: Baton) -> Self {
        Self {
            target: target.clone(),
            pulse,
            baton,
            state: RefCell::new(State::new(repeats)),
            policy: Cell::new(None),
            instance: RefCell::new(None),
            dismissed: Cell::new(false),
        }
    }

    pub fn target(&self) -> &Target {
        &self.target
    }

    pub fn statistics(&self) -> Ref<'_, Statistics> {
        Ref::map(self.state.borrow(), |state| &state.statistics)
    }

    /// How many turns all executions have taken, with a few for starting each. It measures effort.
    pub fn effort(&self) -> u64 {
        let statistics = self.statistics();
        statistics.turns + 10 * statistics.executions
    }

    /// How often the machine has learned something about a loop, which changes who counts as
    /// spinning.
    pub fn lessons(&self) -> u64 {
        self.state.borrow().spins.lessons()
    }

    /// Compiles a scenario, and tells the watchdog that it is the one now running.
    pub fn load(&self, scenario: crate::scenario::Scenario) -> Rc<Program> {
        self.pulse.enter(&scenario);
        Rc::new(Program::new(scenario, &self.target.interface))
    }

    /// Runs `program` once, for as long as `policy` goes on. Only the controller calls this.
    pub fn run(&self, program: &Rc<Program>, policy: &mut dyn Policy) -> Ref<'_, Execution> {
        self.pulse.beat();
        self.state.borrow_mut().reset(program);
        let policy = NonNull::from(policy);
        // SAFETY: only the lifetime changes, and the pointer is taken back before the borrow ends.
        let policy =
            unsafe { std::mem::transmute::<NonNull<dyn Policy + '_>, NonNull<dyn Policy>>(policy) };
        self.policy.set(Some(policy));
        let instance = self.on_controller(|| (self.target.instantiate)(program.setup()));
        if instance.is_some() {
            self.instance.replace(instance);
            self.pass_turn(CONTROLLER);
        }
        self.policy.set(None);
        let was_cut_short = self.abandon_calls();
        self.tear_down(was_cut_short);
        Ref::map(self.state.borrow(), |state| &state.execution)
    }

    /// The life of thread `me`: it makes a call whenever it has control, until it is dismissed.
    pub fn serve(&self, me: usize) {
        while !self.dismissed.get() {
            self.make_call(me);
            self.pass_turn(me);
        }
    }

    /// Says whether the threads are to leave [`Self::serve`] when they next have control.
    pub fn dismiss(&self, dismissed: bool) {
        self.dismissed.set(dismissed);
    }

    fn make_call(&self, me: usize) {
        let (program, position) = self.state.borrow_mut().begin_call(me);
        let instance = self
            .instance
            .borrow()
            .clone()
            .expect("an execution has an object");
        let result = panics::catch(|| instance.call(me, &program.entries(me)[position].call));
        let mut state = self.state.borrow_mut();
        match result {
            Ok(result) if !state.is_over => state.end_call(me, result),
            Ok(_) | Err(Unwound::Abandoned) => state.leave_call(me),
            Err(Unwound::Panicked(message)) => {
                state.fail(Fault::Panic {
                    thread: Some(me),
                    message,
                });
                state.leave_call(me);
            }
        }
    }

    /// Ends the turn of `me`, and returns at the start of its next one.
    fn pass_turn(&self, me: usize) {
        let next = self.with_policy(|state, policy| state.next_runner(policy));
        if next != me {
            (self.baton)(next);
        }
    }

    fn with_policy<R>(&self, body: impl FnOnce(&mut State, Option<&mut dyn Policy>) -> R) -> R {
        // SAFETY: `run` lends the policy, and the borrow of the state keeps this from nesting.
        let policy = self
            .policy
            .get()
            .map(|mut policy| unsafe { policy.as_mut() as &mut dyn Policy });
        body(&mut self.state.borrow_mut(), policy)
    }

    /// Records a fault of the running code, and unwinds that code before it does harm.
    fn fail(&self, fault: Fault) {
        self.state.borrow_mut().fail(fault);
        Self::unwind();
    }

    fn unwind() {
        if !std::thread::panicking() {
            panic::resume_unwind(Box::new(Abandoned));
        }
    }

    /// Unwinds the threads that are still inside a call. Answers whether any call was cut short.
    fn abandon_calls(&self) -> bool {
        self.state.borrow_mut().is_over = true;
        while let Some(thread) = { self.state.borrow().inside.first() } {
            self.state.borrow_mut().runner = thread;
            (self.baton)(thread);
        }
        self.state.borrow().was_cut_short
    }

    fn tear_down(&self, was_cut_short: bool) {
        let instance = self.instance.take();
        let is_self_contained = self.target.is_self_contained;
        // After a half-finished call, the object's `Drop` may meet a state it was not written for.
        let may_drop = !was_cut_short || is_self_contained;
        let was_complete = self.state.borrow_mut().begin_teardown();
        if may_drop {
            self.on_controller(|| drop(instance));
        } else {
            std::mem::forget(instance);
        }
        while let Some(remains) = { self.state.borrow_mut().heap.next_remains() } {
            self.on_controller(|| remains.drop_value());
        }
        let mut state = self.state.borrow_mut();
        if let Some(fault) = state.heap.audit().filter(|_| was_complete) {
            state.fail(fault);
        }
        // SAFETY: the threads have left their calls and the object is dropped or forgotten, so
        // only a static could still reach a live node, and a self-contained subject has none.
        unsafe { state.heap.reset(is_self_contained) };
    }

    /// Runs the subject's code with no scheduling.
    fn on_controller<R>(&self, body: impl FnOnce() -> R) -> Option<R> {
        panics::catch(body)
            .map_err(|unwound| {
                if let Unwound::Panicked(message) = unwound {
                    self.state.borrow_mut().fail(Fault::Panic {
                        thread: None,
                        message,
                    });
                }
            })
            .ok()
    }
}
