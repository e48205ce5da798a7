//! The life of an execution: its start, the threads' turns, and its end.
//!
//! Each thread stops before each of its steps, and a [`Policy`] says whose turn is next. The steps
//! themselves are in [`steps`], [`waits`] and [`clock`], whichever way they arrive. [`facade`] only
//! puts the calls of `linpoint_sync` into those terms.

mod clock;
mod facade;
mod futex;
mod gates;
mod instrumented;
mod stale;
mod steps;
mod tasks;
mod threads;
mod turns;
mod waits;

use std::cell::{Cell, Ref, RefCell};
use std::ptr::NonNull;
use std::rc::Rc;

use linpoint_sync::model::{self, Gate, Locals};

pub use futex::FutexWake;
pub use instrumented::Racer;
pub use steps::{Over, Variable, Word};
pub use waits::Wake;

use crate::carrier::{Carrier, OsThreads};
use crate::driver::Driver;
use crate::execution::Execution;
use crate::fault::Fault;
use crate::overrides::{Override, Overrides};
use crate::panics::{self, Unwound};
use crate::state::{Config, Policy, State};
use crate::thread_set::CONTROLLER;

/// Runs executions, one after another. Inside a [session](Self::session), the controller calls
/// [`begin`](Self::begin), [`run`](Self::run) and [`end`](Self::end) for each.
pub struct Machine<D: Driver> {
    carrier: Box<dyn Carrier>,
    /// Stands in for the carrier inside [`Self::steer_on_new_threads`].
    os_threads: OsThreads,
    is_on_os_threads: Cell<bool>,
    state: RefCell<State<D>>,
    /// Set only inside [`Self::steer`], which borrows the policy for that long.
    policy: Cell<Option<NonNull<dyn Policy<D>>>>,
    /// Whether the threads are to leave [`Self::serve`] when they next have control.
    is_dismissed: Cell<bool>,
    /// The thread-locals of each thread that has any.
    locals: RefCell<Vec<(usize, Rc<Locals>)>>,
    /// A thread that for now has the identity of another, and that other.
    stand_in: Cell<Option<(usize, usize)>>,
    /// It is 1 while a future runs on the thread that they all share.
    shared_thread: Gate,
}

impl<D: Driver> Machine<D> {
    pub fn new(driver: D, config: Config, carrier: Box<dyn Carrier>) -> Self {
        Self {
            carrier,
            os_threads: OsThreads::new(),
            is_on_os_threads: Cell::new(false),
            state: RefCell::new(State::new(driver, config)),
            policy: Cell::new(None),
            is_dismissed: Cell::new(false),
            locals: RefCell::default(),
            stand_in: Cell::new(None),
            shared_thread: Gate::new(0),
        }
    }

    /// It must be given back before the machine does anything else.
    pub fn state(&self) -> Ref<'_, State<D>> {
        self.state.borrow()
    }

    /// Changes the driver, while no thread runs.
    pub fn with_driver<R>(&self, change: impl FnOnce(&mut D) -> R) -> R {
        change(&mut self.state.borrow_mut().driver)
    }

    /// From now on these operations get other orderings, and all that run are
    /// [listed](State::operations).
    pub fn override_orderings(&self, overrides: Vec<Override>) {
        self.state.borrow_mut().overrides = Some(Box::new(Overrides::new(overrides)));
    }

    /// Gives the machine its threads while `control` runs, as the controller.
    pub fn session<R>(&self, control: impl FnOnce() -> R) -> R {
        let (mut control, mut result) = (Some(control), None);
        self.carry(&mut || result = control.take().map(|control| control()));
        result.expect("a carrier runs the controller")
    }

    fn carry(&self, control: &mut dyn FnMut()) {
        let mut outcome = Ok(());
        self.is_dismissed.set(false);
        model::scope(self, || {
            self.carrier.session(&|me| self.serve(me), &mut || {
                // The threads must be dismissed even after a panic, so it waits until they are.
                outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(&mut *control));
                self.is_dismissed.set(true);
            });
        });
        outcome.unwrap_or_else(|payload| std::panic::resume_unwind(payload));
    }

    /// Starts an execution. The controller may then [set things up](Self::on_controller).
    pub fn begin(&self) {
        self.state.borrow_mut().reset();
        model::Word::set(&self.shared_thread, 0);
    }

    /// Runs the code under test with no scheduling, until it spawns a thread. A panic in it is the
    /// execution's fault.
    pub fn on_controller<R>(&self, body: impl FnOnce() -> R) -> Option<R> {
        let was_host = self.state.borrow().spawned.host.is_some();
        let fail = |unwound| self.fail_if_panicked(None, unwound);
        let result = panics::catch(body).map_err(fail).ok();
        let mut state = self.state.borrow_mut();
        if let Some(host) = state.spawned.host.filter(|_| !was_host) {
            state.end_thread(host);
        }
        result
    }

    /// Lets `policy` make the choices while `body` runs, as the controller.
    pub fn steer<R>(&self, policy: &mut dyn Policy<D>, body: impl FnOnce() -> R) -> R {
        self.state.borrow_mut().is_dictated = policy.dictates();
        // SAFETY: only the lifetime changes, and the pointer is taken back before the borrow ends.
        let policy =
            unsafe { std::mem::transmute::<&mut dyn Policy<D>, NonNull<dyn Policy<D>>>(policy) };
        self.policy.set(Some(policy));
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(body));
        self.policy.set(None);
        result.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
    }

    /// As [`Self::steer`], but each thread is a new thread of the operating system, with
    /// thread-locals of its own. That is far slower. The policy is called from those threads.
    pub fn steer_on_new_threads(&self, policy: &mut dyn Policy<D>, body: &mut dyn FnMut()) {
        let serve = |me| {
            // SAFETY: the session joins the thread, so the machine outlives it.
            unsafe { model::adopt(self) };
            self.serve(me);
        };
        self.is_on_os_threads.set(true);
        self.os_threads.session(&serve, &mut || {
            self.steer(policy, &mut *body);
            self.is_dismissed.set(true);
        });
        self.is_dismissed.set(false);
        self.is_on_os_threads.set(false);
    }

    /// Runs the threads until the calls are over or the policy stops, and then gets them out of
    /// their calls. Answers whether that cut anything short.
    pub fn run_calls(&self) -> bool {
        self.pass_turn(CONTROLLER);
        let state = self.state.borrow();
        let must_abandon = state.is_over || !(state.inside - state.spawned.alive).is_empty();
        drop(state);
        if must_abandon {
            self.abandon_threads();
        }
        let mut state = self.state.borrow_mut();
        state.alive = state.spawned.alive;
        state.was_cut_short
    }

    /// A whole execution of calls that need no setting up and no tearing down.
    pub fn run(&self, policy: &mut dyn Policy<D>) {
        self.steer(policy, || {
            self.run_calls();
            self.finish_threads();
        });
    }

    /// Ends the execution, once the controller has dropped what it set up. If the policy made every
    /// choice, a node or an item that is still there is a leak.
    ///
    /// # Safety
    ///
    /// Nothing uses a freed node any more, nor, with `frees_live_nodes`, any node.
    pub unsafe fn end(&self, frees_live_nodes: bool) -> Ref<'_, Execution<D::Log>> {
        self.destroy_locals(|_| true);
        while let Some(undo) = { self.state.borrow_mut().statics.next_undoing() } {
            self.on_controller(undo);
        }
        while let Some(freed) = { self.state.borrow_mut().heap.next_freed_value() } {
            self.on_controller(|| freed.drop_value());
        }
        let mut state = self.state.borrow_mut();
        if let Some(fault) = state.heap.audit() {
            state.fail(fault);
        }
        state.end_execution();
        // SAFETY: the caller is done with these nodes.
        unsafe { state.heap.reset(frees_live_nodes) };
        drop(state);
        Ref::map(self.state.borrow(), |state| &state.execution)
    }

    /// Whether the policy has made every choice so far, and nothing has gone wrong.
    pub fn is_recording(&self) -> bool {
        self.state.borrow().is_recording
    }

    /// Ends the execution with a fault.
    pub fn fail(&self, fault: Fault) {
        self.state.borrow_mut().fail(fault);
    }

    fn fail_if_panicked(&self, thread: Option<usize>, unwound: Unwound) {
        if let Unwound::Panicked(panic) = unwound {
            self.fail(Fault::Panic { thread, panic });
        }
    }

    /// The life of thread `me`: it makes a call whenever it has control, until it is dismissed.
    fn serve(&self, me: usize) {
        while !self.is_dismissed.get() {
            let body = self.state.borrow_mut().spawned.take_body(me);
            match body {
                Some(body) => self.live(me, body),
                None => self.make_call(me),
            }
            self.pass_turn(me);
        }
    }

    fn make_call(&self, me: usize) {
        let call = self.state.borrow_mut().begin_call(me);
        let answer = panics::catch(|| D::make_call(&call, me));
        let answer = answer.map_err(|unwound| self.fail_if_panicked(Some(me), unwound));
        let mut state = self.state.borrow_mut();
        match answer {
            Ok(answer) if !state.is_over => state.end_call(me, answer),
            _ => state.leave_call(me),
        }
    }

    /// Ends the turn of `me`, and returns at the start of its next one.
    fn pass_turn(&self, me: usize) {
        let next = self.with_policy(|state, policy| state.next_to_run(policy));
        if next != me {
            self.switch(next);
        }
    }

    #[inline]
    fn switch(&self, to: usize) {
        let is_host = self.state.borrow().spawned.host == Some(to);
        let to = if is_host { CONTROLLER } else { to };
        if self.is_on_os_threads.get() {
            self.os_threads.switch(to);
        } else {
            self.carrier.switch(to);
        }
    }

    fn with_policy<R>(
        &self,
        body: impl FnOnce(&mut State<D>, Option<&mut dyn Policy<D>>) -> R,
    ) -> R {
        let state = &mut self.state.borrow_mut();
        // SAFETY: `steer` lends the policy, and the borrow of the state keeps this from nesting.
        let policy = (self.policy.get()).map(|mut it| unsafe { it.as_mut() as &mut dyn Policy<D> });
        body(state, policy)
    }
}
