//! Every schedule and every pick, depth first, with no theory behind it.

use linpoint_machine::{Choice, PerThread, Policy};

use crate::engine::{Runner, ScenarioDriver, State};
use crate::execution::Execution;
use crate::scenario::Scenario;

#[derive(Default)]
struct Enumeration {
    /// At each choice of this execution, the option that is taken and how many there are.
    path: Vec<(usize, usize)>,
    depth: usize,
    spurious_wakes: PerThread<usize>,
}

/// Whether the thread is about to start, spawn, end or join. The place of that makes no difference.
fn is_at_formality(state: &State, thread: usize) -> bool {
    let site = state.execution.threads[thread].site;
    let is_in_call = state.execution.spawned.is_empty() && state.weak.is_none();
    site.map_or(!is_in_call, |site| {
        site.line() <= super::programs::LAST_FORMAL_LINE && site.file().ends_with("programs.rs")
    })
}

impl Policy<ScenarioDriver> for Enumeration {
    fn next(&mut self, state: &State) -> Option<Choice> {
        if let Some(thread) = state.ready().iter().find(|it| is_at_formality(state, *it)) {
            return Some(Choice::run(thread));
        }
        let sleepers = state
            .asleep
            .iter()
            .filter(|it| self.spurious_wakes[*it] == 0);
        let wakes = sleepers.map(|it| Some(Choice::Wake(it as u8)));
        let runs = state.ready().iter().map(|it| Some(Choice::run(it)));
        let options = Vec::from_iter(
            runs.chain(state.ready().is_empty().then_some(None))
                .chain(wakes),
        );
        let choice = options[self.pick(options.len())];
        if let Some(Choice::Wake(thread)) = choice {
            self.spurious_wakes[thread.into()] += 1;
        }
        choice
    }

    fn pick(&mut self, bound: usize) -> usize {
        if self.depth == self.path.len() {
            self.path.push((0, bound));
        }
        self.depth += 1;
        self.path[self.depth - 1].0
    }
}

/// Answers `false` if there are more than `most` executions.
pub(super) fn all(
    runner: &Runner,
    scenario: Scenario,
    most: usize,
    visit: &mut dyn FnMut(&Execution),
) -> bool {
    let (program, mut policy) = (runner.load(scenario), Enumeration::default());
    runner.skip_stack(true);
    runner.session(|| {
        (0..most).any(|_| {
            visit(&runner.run(&program, &mut policy));
            policy.spurious_wakes.clear();
            policy.depth = 0;
            while policy
                .path
                .pop_if(|(taken, options)| *taken + 1 == *options)
                .is_some()
            {}
            policy
                .path
                .last_mut()
                .map(|(taken, _)| *taken += 1)
                .is_none()
        })
    })
}
