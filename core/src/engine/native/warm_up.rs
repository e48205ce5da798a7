//! The executions that come before any search or replay.
//!
//! The first round sets up what crates set up once for a thread or a process, such as an epoch
//! collector, so that this is no part of every witness. The second shows that the same schedule
//! gives the same execution. A token depends on the first round, so that takes nothing from the
//! search's generators, seeds or policies, which may change.

use linpoint_machine::hash::mix;
use linpoint_machine::{Choice, Fault, Policy};

use super::world::World;
use crate::Setup;
use crate::engine::Runner;
use crate::engine::{ScenarioDriver, State};
use crate::execution::Execution;
use crate::scenario::{Phase, Planned, Scenario};
use crate::source::place;
use crate::target::Target;

const SCENARIOS: u64 = 24;
const SCHEDULES_OF_CLOSURE: u64 = 4;
const MOST_TURNS: usize = 2000;
/// How many turns in a row a thread gets. The long ones make the others give up spinning and park.
const STRETCHES: [usize; 4] = [1, 2, 5, 60];

/// The first round. It answers why the target cannot be searched, in words for a verdict. The
/// runner must have the rules of format 1, so that every token starts from the same state.
pub(crate) fn set_up(world: &World, runner: &Runner) -> Result<(), String> {
    if runner.target().interface.is_closure() {
        return Ok(());
    }
    world.is_warming_up.set(true);
    let all = || (0..SCENARIOS).try_for_each(|number| execute(runner, number).map(drop));
    let outcome = runner.session(all);
    world.is_warming_up.set(false);
    // No thread can outlast an execution, so what starts one is set up anew in each.
    outcome.or_else(|reason| world.spawns.get().then_some(()).ok_or(reason))
}

/// The second round. It answers as the first does.
pub(crate) fn check_determinism(runner: &Runner) -> Result<(), String> {
    let repeats = |number| match difference(&execute(runner, number)?, &execute(runner, number)?) {
        Some(difference) => Err(not_deterministic(&difference)),
        None => Ok(()),
    };
    let is_closure = runner.target().interface.is_closure();
    let scenarios = if is_closure {
        SCHEDULES_OF_CLOSURE
    } else {
        SCENARIOS
    };
    runner.session(|| (0..scenarios).try_for_each(repeats))
}

fn execute(runner: &Runner, number: u64) -> Result<Execution, String> {
    let mut policy = Stretches {
        seed: number,
        thread: 0,
        left: 0,
    };
    let execution = runner.run(&runner.load(scenario(runner.target(), number)), &mut policy);
    match &execution.fault {
        Some(Fault::Uncontrolled { site, deed }) => Err(format!("{} {deed}", place(*site))),
        _ => Ok(execution.clone()),
    }
}

pub(crate) fn not_deterministic(evidence: &str) -> String {
    format!(
        "the subject is not deterministic: {evidence}. It depends on something that the engine does \
         not control, such as a file, the process's id or a processor's counter"
    )
}

fn difference(first: &Execution, second: &Execution) -> Option<String> {
    let mut pairs = first.steps.iter().zip(&second.steps);
    if let Some((one, other)) = pairs.find(|(one, other)| {
        (one.action, one.site.identity()) != (other.action, other.site.identity())
    }) {
        let (one, other) = (place(one.site), place(other.site));
        return Some(format!(
            "in the same schedule, it went once to {one} and once to {other}"
        ));
    }
    let mut pairs = first
        .log
        .history
        .operations()
        .iter()
        .zip(second.log.history.operations());
    let (operation, _) = pairs.find(|(one, other)| one != other)?;
    Some(format!(
        "in the same schedule, {} ended in two ways",
        operation.call
    ))
}

/// Every thread makes a few of the calls that it may make.
fn scenario(target: &Target, number: u64) -> Scenario {
    let (interface, roles) = (&target.interface, &target.roles);
    if interface.is_closure() {
        return Scenario::of_closure();
    }
    let mut state = number;
    let mut below = |bound: usize| {
        state = mix(state, 1);
        state as usize % bound
    };
    let (threads, mut calls) = (*roles.thread_counts().end(), Vec::new());
    for thread in 0..threads {
        let mut methods: Vec<_> = interface.methods.iter().enumerate().collect();
        methods.retain(|(_, method)| roles.allows(thread, method.name));
        for _ in 0..methods.len().min(if interface.is_one_shot { 1 } else { 2 }) {
            let (index, method) = methods[below(methods.len())];
            let choices =
                |position: usize| method.args.get(position).map_or(1, |arg| arg.choices());
            let phase = if roles.allows_overlap() {
                Phase::Parallel
            } else {
                Phase::Before
            };
            calls.push(Planned {
                args: std::array::from_fn(|position| below(choices(position)) as u16),
                ..Planned::new(phase, thread, index)
            });
        }
    }
    let size = interface.sizes.start() + below(interface.sizes.clone().count());
    Scenario {
        setup: Setup { threads, size },
        endless: false,
        calls,
    }
}

/// Gives the threads stretches of turns, round and round.
struct Stretches {
    seed: u64,
    thread: usize,
    left: usize,
}

impl Policy<ScenarioDriver> for Stretches {
    fn next(&mut self, state: &State) -> Option<Choice> {
        if self.left == 0 || !state.ready().contains(self.thread) {
            self.seed = mix(self.seed, 2);
            self.thread = state.ready().next_after(self.thread)?;
            self.left = STRETCHES[self.seed as usize % STRETCHES.len()];
        }
        self.left -= 1;
        (state.execution.turns.len() < MOST_TURNS).then(|| Choice::run(self.thread))
    }

    fn pick(&mut self, _bound: usize) -> usize {
        0
    }
}
