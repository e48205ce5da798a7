//! Every state that some schedule reaches, and what can still be decided from each.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use linpoint_machine::{Action, Choice, Policy, ThreadSet};
use linpoint_spec::Value;
use rustc_hash::FxHashMap;

use crate::engine::{Runner, ScenarioDriver, State as MachineState};
use crate::execution::Execution;
use crate::policy::Replay;
use crate::scenario::Program;

/// The exploration stops at about so many states, and at schedules of so many moves.
const MOST_STATES: usize = 10_000;
const MOST_MOVES: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cli) enum Valency {
    Bivalent,
    Critical,
    Univalent,
    /// Two calls have answered differently.
    Disagreement,
    /// Fewer than two values were found to follow, but not all that follows was explored.
    Unknown,
}

/// How many states of each valency were found.
pub(in crate::cli) struct Census {
    pub counts: BTreeMap<Valency, usize>,
    /// The moves of the shortest schedule that was not followed further, if there is one.
    pub cut_at: Option<usize>,
}

pub(super) struct State {
    /// The first schedule that led here. No other is shorter or longer.
    pub schedule: Vec<Choice>,
    /// Each thread that can move, with the state that follows. That state has a higher index.
    pub moves: Vec<(usize, usize)>,
    /// The values that are decided here or in some state that follows.
    pub outcomes: BTreeSet<Value>,
    pub valency: Valency,
    ready: ThreadSet,
    /// Whether the execution could have gone on from here in a way that was not explored.
    is_cut: bool,
}

/// In breadth-first order.
pub(super) struct Graph(pub Vec<State>);

impl Graph {
    pub fn explore(runner: &Runner, program: &Rc<Program>) -> Self {
        let visit = |schedule: Vec<Choice>| {
            let mut peek = Peek {
                replay: Replay::new(&schedule),
                ready: ThreadSet::EMPTY,
            };
            let execution = runner.run(program, &mut peek);
            let ready = peek.ready;
            let state = State::new(schedule, &execution, ready);
            (identity(&execution), state)
        };
        let (_, root) = visit(Vec::new());
        let mut states = vec![root];
        let mut known = FxHashMap::default();
        let mut index = 0;
        while let Some(state) = states.get(index) {
            let (schedule, mut ready) = (state.schedule.clone(), state.ready);
            if !ready.is_empty() && (states.len() >= MOST_STATES || schedule.len() == MOST_MOVES) {
                states[index].is_cut = true;
                ready = ThreadSet::EMPTY;
            }
            for thread in ready.iter() {
                let (identity, next) = visit([&schedule[..], &[Choice::run(thread)]].concat());
                let next = *known.entry(identity).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                states[index].moves.push((thread, next));
            }
            index += 1;
        }
        let mut graph = Self(states);
        graph.classify();
        graph
    }

    /// Works back from the last states.
    fn classify(&mut self) {
        // For each state, whether all that follows it was explored.
        let mut is_whole = vec![false; self.0.len()];
        for index in (0..self.0.len()).rev() {
            let (earlier, later) = self.0.split_at_mut(index + 1);
            let state = &mut earlier[index];
            let disagrees = state.outcomes.len() > 1;
            let mut is_critical = !state.is_cut;
            is_whole[index] = !state.is_cut;
            for &(_, next) in &state.moves {
                let successor = &later[next - index - 1];
                state.outcomes.extend(successor.outcomes.iter().cloned());
                is_critical &= successor.valency == Valency::Univalent;
                is_whole[index] &= is_whole[next];
            }
            state.valency = match state.outcomes.len() {
                _ if disagrees => Valency::Disagreement,
                2.. if is_critical => Valency::Critical,
                2.. => Valency::Bivalent,
                1 if is_whole[index] => Valency::Univalent,
                _ => Valency::Unknown,
            };
        }
    }

    pub fn census(&self) -> Census {
        let mut counts = BTreeMap::new();
        for state in &self.0 {
            *counts.entry(state.valency).or_default() += 1;
        }
        let cut = self.0.iter().find(|state| state.is_cut);
        let cut_at = cut.map(|state| state.schedule.len());
        Census { counts, cut_at }
    }
}

impl State {
    fn new(schedule: Vec<Choice>, execution: &Execution, ready: ThreadSet) -> Self {
        let answers = execution.log.history.answers();
        // Only the plainest outcome of a choice is followed, so the others might decide otherwise.
        let latest = execution.turns.len().checked_sub(1);
        let mut steps = latest.into_iter().flat_map(|turn| execution.steps_of(turn));
        let has_choice = steps.any(|step| {
            matches!(
                step.action,
                Action::Choose | Action::ReadClock | Action::Wait
            )
        });
        Self {
            schedule,
            moves: Vec::new(),
            outcomes: answers.map(|(_, answer)| answer.clone()).collect(),
            valency: Valency::Unknown,
            ready,
            is_cut: has_choice || execution.fault.is_some(),
        }
    }

    /// Whether no thread has a move left.
    pub fn is_final(&self) -> bool {
        self.ready.is_empty()
    }
}

/// A step, by its thread and its place among that thread's steps.
type StepId = (u8, usize);

/// Equal for two schedules that leave the threads and the memory alike: each thread has taken as
/// many turns, each step found the same step's write, and the same writes are still in place.
#[derive(Default, PartialEq, Eq, Hash)]
struct Identity {
    turns: BTreeMap<u8, usize>,
    sources: BTreeMap<u8, Vec<Option<StepId>>>,
    in_place: BTreeSet<StepId>,
}

fn identity(execution: &Execution) -> Identity {
    let mut identity = Identity::default();
    let mut writers = vec![None; execution.variables.len()];
    for (index, turn) in execution.turns.iter().enumerate() {
        *identity.turns.entry(turn.thread).or_default() += 1;
        let sources = identity.sources.entry(turn.thread).or_default();
        for step in execution.steps_of(index) {
            let Some(variable) = step.variable else {
                continue;
            };
            let writer = &mut writers[variable as usize];
            sources.push(writer.filter(|_| step.action != Action::Store));
            if !matches!(
                step.action,
                Action::Load | Action::FailedUpdate | Action::ReadCell
            ) {
                *writer = Some((turn.thread, sources.len()));
            }
        }
    }
    identity.in_place = writers.into_iter().flatten().collect();
    identity
}

/// Follows a schedule, and notes who could move next.
struct Peek<'a> {
    replay: Replay<'a>,
    ready: ThreadSet,
}

impl Policy<ScenarioDriver> for Peek<'_> {
    fn next(&mut self, state: &MachineState) -> Option<Choice> {
        if self.replay.is_done() {
            self.ready = state.ready();
        }
        self.replay.next(state)
    }

    fn pick(&mut self, _bound: usize) -> usize {
        0
    }
}
