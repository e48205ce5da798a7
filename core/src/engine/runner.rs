//! Runs a target's scenarios on the machine: it builds the object, and drops it afterwards.

use std::cell::Ref;
use std::rc::Rc;

use linpoint_machine::carrier::Coroutines;
use linpoint_machine::{Carrier, Config, Policy, Statistics};

use super::{Machine, ScenarioDriver, State};
use crate::execution::Execution;
use crate::heartbeat::Heartbeat;
use crate::scenario::{Program, Scenario};
use crate::target::Target;

/// What starting an execution costs, in turns.
const EXECUTION_EFFORT: u64 = 10;

pub(crate) struct Runner {
    machine: Machine,
    target: Target,
    heartbeat: Heartbeat,
}

impl Runner {
    pub fn new(target: &Target, config: Config, heartbeat: Heartbeat) -> Self {
        #[cfg(feature = "shuttle")]
        let carrier = super::shuttle::Tasks;
        #[cfg(not(feature = "shuttle"))]
        let carrier = Coroutines::default();
        Self::carried_by(Box::new(carrier), target, config, heartbeat)
    }

    /// A runner whose sessions cost next to nothing, for a caller that needs one for each execution.
    pub fn for_short_sessions(target: &Target, config: Config) -> Self {
        let carrier = Box::new(Coroutines::default());
        Self::carried_by(carrier, target, config, Heartbeat::default())
    }

    fn carried_by(
        carrier: Box<dyn Carrier>,
        target: &Target,
        config: Config,
        heartbeat: Heartbeat,
    ) -> Self {
        super::install_panic_hook();
        Self {
            machine: Machine::new(ScenarioDriver::default(), config, carrier),
            target: target.clone(),
            heartbeat,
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

    /// How many turns all executions have taken, with a few for starting each.
    pub fn effort(&self) -> u64 {
        let statistics = self.statistics();
        statistics.turns + EXECUTION_EFFORT * statistics.executions
    }

    /// Compiles a scenario, and tells the watchdog that it is the one now running.
    pub fn load(&self, scenario: Scenario) -> Rc<Program> {
        self.heartbeat.enter(&scenario);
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
        let (machine, is_self_contained) = (&self.machine, self.target.is_self_contained);
        self.heartbeat.beat();
        machine.with_driver(|driver| driver.start(program));
        machine.begin();
        let instance = machine.on_controller(|| (self.target.instantiate)(program.setup()));
        machine.with_driver(|driver| driver.instance = instance);
        let was_cut_short = machine.run(policy);
        let instance = machine.with_driver(|driver| driver.instance.take());
        // After a half-finished call, the object's `Drop` may meet a state it was not written for.
        if was_cut_short && !is_self_contained {
            std::mem::forget(instance);
        } else {
            machine.on_controller(|| drop(instance));
        }
        // SAFETY: the threads have left their calls and the object is dropped or forgotten, so
        // only a static could still reach a live node, and a self-contained subject has none.
        unsafe { machine.end(is_self_contained) }
    }
}
