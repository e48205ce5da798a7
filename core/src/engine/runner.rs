//! Runs a target's scenarios on the machine: it builds the object, and drops it afterwards.

use std::cell::{Cell, Ref};
use std::rc::Rc;

use linpoint_machine::carrier::Coroutines;
use linpoint_machine::{Arrival, Carrier, Choice, Config, HeapEvent, Meeting, Policy, Statistics};

use super::{Machine, ScenarioDriver, State, Trail};
use crate::execution::Execution;
use crate::heartbeat::Heartbeat;
use crate::scenario::{Program, Scenario};
use crate::target::{Origin, Target};

/// What starting an execution costs, in turns.
const EXECUTION_EFFORT: u64 = 10;
/// What an unobserved call costs, and how many of its steps cost as much as a turn.
const UNOBSERVED_CALL_EFFORT: u64 = 2;
const UNOBSERVED_STEPS_PER_TURN: u64 = 4;
/// What an execution on new threads costs besides, and each switch in it.
const NEW_THREADS_EFFORT: u64 = 500;
const SWITCH_EFFORT: u64 = 25;

pub(crate) struct Runner {
    machine: Machine,
    target: Target,
    heartbeat: Heartbeat,
    /// Whether every execution gets new threads of the operating system.
    is_faithful: Cell<bool>,
    /// The effort that the machine does not count.
    charges: Cell<u64>,
}

impl Runner {
    pub fn new(target: &Target, config: Config, heartbeat: Heartbeat) -> Self {
        #[cfg(feature = "shuttle")]
        if config.memory == linpoint_machine::MemoryModel::Sequential
            && !target.interface.is_closure()
        {
            let carrier = Box::new(super::shuttle::Tasks::default());
            return Self::carried_by(carrier, target, config, heartbeat);
        }
        Self::carried_by(Box::new(Coroutines::default()), target, config, heartbeat)
    }

    /// A runner whose sessions cost next to nothing, for a caller that needs one for each execution.
    pub fn for_short_sessions(target: &Target, config: Config, heartbeat: Heartbeat) -> Self {
        Self::carried_by(Box::new(Coroutines::default()), target, config, heartbeat)
    }

    fn carried_by(
        carrier: Box<dyn Carrier>,
        target: &Target,
        config: Config,
        heartbeat: Heartbeat,
    ) -> Self {
        super::install_panic_hook();
        let driver = ScenarioDriver::new(config.rules, heartbeat.clone());
        let machine = Machine::new(driver, config, carrier);
        (target.overrides.iter()).for_each(|it| machine.override_orderings(it.clone()));
        Self {
            machine,
            target: target.clone(),
            heartbeat,
            is_faithful: Cell::new(false),
            charges: Cell::new(0),
        }
    }

    pub fn target(&self) -> &Target {
        &self.target
    }

    pub fn state(&self) -> Ref<'_, State> {
        self.machine.state()
    }

    pub fn statistics(&self) -> Ref<'_, Statistics> {
        Ref::map(self.state(), |state| &state.statistics)
    }

    /// How many turns all executions have taken, with all other work in the same unit.
    pub fn effort(&self) -> u64 {
        let statistics = self.statistics();
        statistics.turns
            + EXECUTION_EFFORT * statistics.executions
            + UNOBSERVED_CALL_EFFORT * statistics.unobserved_calls
            + statistics.unobserved_steps / UNOBSERVED_STEPS_PER_TURN
            + self.charges.get()
    }

    /// Counts work that is done outside the machine, and takes as long as so many turns.
    pub fn charge(&self, turns: usize) {
        self.charges.set(self.charges.get() + turns as u64);
    }

    /// Whether the threads share their thread-locals, with each other and with earlier executions.
    /// The native engine gives each its own, and a test for loom expects no others.
    pub fn shares_thread_locals(&self) -> bool {
        let is_facade = self.state().config.arrival == Arrival::Facade;
        !self.is_faithful.get() && is_facade && self.target.origin != Origin::Loom
    }

    pub fn is_faithful(&self) -> bool {
        self.is_faithful.get()
    }

    /// From now on every execution gets new threads of the operating system, if that changes anything.
    pub fn become_faithful(&self) {
        if self.shares_thread_locals() {
            self.is_faithful.set(true);
        }
    }

    /// [Is faithful](Self::become_faithful) while `body` runs.
    pub fn faithfully<R>(&self, body: impl FnOnce() -> R) -> R {
        let was_faithful = self.is_faithful.get();
        self.become_faithful();
        let result = body();
        self.is_faithful.set(was_faithful);
        result
    }

    /// The trail that the unobserved calls leave while `body` runs executions of one program.
    pub fn trail<R>(&self, body: impl FnOnce() -> R) -> (R, Trail) {
        (self.machine).with_driver(|driver| driver.trail = Some(Trail::default()));
        let result = body();
        let trail = self.machine.with_driver(|driver| driver.trail.take());
        (result, trail.unwrap_or_default())
    }

    /// See [`Machine::skip_stack`].
    pub fn skip_stack(&self, skips: bool) {
        self.machine.skip_stack(skips);
    }

    /// Compiles a scenario, and tells the watchdog that it is the one now running.
    pub fn load(&self, scenario: Scenario) -> Rc<Program> {
        self.heartbeat.enter(&scenario);
        if scenario.has_bursts() {
            self.charge(scenario.calls_made());
        }
        Rc::new(Program::new(scenario, &self.target.interface))
    }

    /// Lets `body` [run](Self::run) executions. shuttle logs every switch until the session ends,
    /// in 16 bytes each, so keep a session short.
    pub fn session<R>(&self, body: impl FnOnce() -> R) -> R {
        #[cfg(linpoint_native)]
        let body = || super::native::lend_machine(&self.machine, body);
        self.machine.session(body)
    }

    /// Runs `program` once, for as long as `policy` goes on.
    pub fn run(
        &self,
        program: &Rc<Program>,
        policy: &mut dyn Policy<ScenarioDriver>,
    ) -> Ref<'_, Execution> {
        let machine = &self.machine;
        self.heartbeat.beat();
        machine.with_driver(|driver| driver.start(program));
        machine.begin();
        let mut was_cut_short = false;
        let mut make_calls = || {
            let instance = machine.on_controller(|| (self.target.instantiate)(program.setup()));
            machine.with_driver(|driver| driver.instance = instance);
            was_cut_short = machine.run_calls();
            // New threads end with the steering, so those that were spawned must be done by then.
            if machine.has_threads() {
                self.tear_down(was_cut_short);
            }
        };
        if self.is_faithful.get() {
            machine.steer_on_new_threads(&mut Beating(policy, &self.heartbeat), &mut make_calls);
            let switches = self.state().execution.switches() as u64;
            (self.charges).set(self.charges.get() + NEW_THREADS_EFFORT + SWITCH_EFFORT * switches);
        } else {
            machine.steer(policy, make_calls);
        }
        if self.state().driver.instance.is_some() {
            machine.steer(policy, || self.tear_down(was_cut_short));
        }
        if self.target.origin != Origin::Libtest {
            machine.fail_if_unjoined();
        }
        #[cfg(linpoint_native)]
        if self.state().config.arrival == Arrival::Instrumented {
            super::native::World::current().end_execution(machine);
        }
        // SAFETY: the threads have left their calls and the object is dropped or forgotten, so
        // only a static could still reach a live node, and a self-contained subject has none.
        unsafe { machine.end(self.target.is_self_contained) }
    }

    /// Drops the object, and lets the threads end that were spawned.
    fn tear_down(&self, was_cut_short: bool) {
        let machine = &self.machine;
        let instance = machine.with_driver(|driver| driver.instance.take());
        if self.target.interface.is_closure() {
            // It has no object, and so needs no turn for this.
            machine.on_controller(|| drop(instance));
        } else if was_cut_short && !self.target.is_self_contained {
            // After a half-finished call, `Drop` may meet a state that it was not written for.
            std::mem::forget(instance);
        } else {
            machine.tear_down(|| drop(instance));
        }
        machine.finish_threads();
    }

    /// Says that an execution of the closure may well take so many turns.
    pub fn note_length(&self, turns: usize) {
        self.machine.with_driver(|driver| driver.note_length(turns));
    }
}

/// A policy that shows a sign of life at each turn. On a busy computer, one execution on new
/// threads can take as long as a hang.
struct Beating<'a>(&'a mut dyn Policy<ScenarioDriver>, &'a Heartbeat);

impl Policy<ScenarioDriver> for Beating<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        self.1.beat();
        self.0.next(state)
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.0.pick(bound)
    }

    fn fails_spuriously(&mut self) -> bool {
        self.0.fails_spuriously()
    }

    fn pick_aside(&mut self, bound: usize) -> usize {
        self.0.pick_aside(bound)
    }

    fn age(&mut self) -> Option<usize> {
        self.0.age()
    }

    fn dictates(&self) -> bool {
        self.0.dictates()
    }

    fn pick_sleeper(&mut self, bound: usize) -> usize {
        self.0.pick_sleeper(bound)
    }

    fn meet(&mut self, meeting: &Meeting<'_>) -> Option<u64> {
        self.0.meet(meeting)
    }

    fn note(&mut self, event: HeapEvent) {
        self.0.note(event);
    }

    fn is_off_the_record(&self) -> bool {
        self.0.is_off_the_record()
    }
}
