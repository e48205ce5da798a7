//! The search for finite executions that refute a claim, on weak memory.

use std::rc::Rc;

use linpoint_machine::Fault;
use linpoint_spec::Claim;

use super::inspector::Inspector;
use super::schedules::{Inspect, MIXED, OVERTAKING, exhaust};
use super::stage::{PREEMPTIONS, Searched, Stage};
use super::{Bound, Part, Search, safety};
use crate::engine::Runner;
use crate::execution::Execution;
use crate::generate::{After, Generator, Size};
#[cfg(feature = "loom")]
use crate::policy::Guide;
use crate::policy::Replay;
use crate::preset::Chooser;
use crate::scenario::{Program, Scenario};

/// What one of loom's executions costs on top of its turns, in turns. It maps new stacks.
const LOOM_EFFORT: u64 = 150;
/// What drawing a scenario costs, in turns.
const DRAWING_EFFORT: u64 = 50;

static STAGES: [Stage; 7] = [
    // The size of the classic litmus tests, which can be explored to the end.
    Stage {
        size: Size {
            threads: 2..=2,
            before: 0..=1,
            parallel: 2..=3,
            after: After::Calls(0..=1),
        },
        exhaustive: 100,
        sampled: 12,
        sampler: MIXED,
        effort: 16_000,
    },
    // A third thread, which may pass news on.
    Stage {
        size: Size {
            threads: 2..=3,
            before: 0..=2,
            parallel: 3..=4,
            after: After::Calls(0..=1),
        },
        exhaustive: 60,
        sampled: 12,
        sampler: MIXED,
        effort: 10_000,
    },
    // Two threads that write and then look, as in store buffering.
    Stage {
        size: Size {
            threads: 2..=2,
            before: 0..=2,
            parallel: 3..=6,
            after: After::Calls(0..=2),
        },
        exhaustive: 0,
        sampled: 24,
        sampler: MIXED,
        effort: 18_000,
    },
    // Readers that may disagree about the order of two writers.
    Stage {
        size: Size {
            threads: 3..=4,
            before: 0..=3,
            parallel: 3..=6,
            after: After::Calls(0..=2),
        },
        exhaustive: 0,
        sampled: 24,
        sampler: MIXED,
        effort: 24_000,
    },
    // An object that has been used a while, so that its slots and nodes come round again.
    Stage {
        size: Size {
            threads: 2..=3,
            before: 0..=6,
            parallel: 6..=9,
            after: After::Calls(0..=2),
        },
        exhaustive: 0,
        sampled: 12,
        sampler: MIXED,
        effort: 12_000,
    },
    // Whole calls that overtake a preempted one.
    Stage {
        size: Size {
            threads: 2..=3,
            before: 0..=2,
            parallel: 9..=12,
            after: After::Calls(0..=2),
        },
        exhaustive: 0,
        sampled: 4,
        sampler: OVERTAKING,
        effort: 20_000,
    },
    Stage::CROWDED,
];

pub(super) struct WeakSafety {
    chooser: Chooser,
    generators: Vec<Generator>,
    searched: Searched,
    chosen_by_loom: u64,
    /// Whether a failure has come from a stale access by the last owner of an `Arc`. Until then,
    /// the machine saves itself the look at the stack that rules such accesses out.
    has_met_last_owner: bool,
}

impl WeakSafety {
    pub fn new(search: &mut Search<'_>) -> Self {
        Self {
            chooser: search.assignment.preset.chooser,
            generators: Stage::generators(&STAGES, search.runner.target(), &mut search.rng),
            searched: Searched::default(),
            chosen_by_loom: 0,
            has_met_last_owner: false,
        }
    }

    fn search_stage(&mut self, search: &mut Search<'_>, index: usize) {
        let (runner, stage) = (search.runner, &STAGES[index]);
        let effort = |this: &Self| runner.effort() + LOOM_EFFORT * this.chosen_by_loom;
        let share = match search.open_claims(safety::judges).is_empty() {
            true => safety::PROGRESS_ONLY_SHARE,
            false => 1,
        };
        let mut limit = effort(self) + stage.effort / share;
        while effort(self) < limit && !search.is_over() {
            limit = limit.saturating_sub(DRAWING_EFFORT);
            let scenario = self.generators[index].next(runner.target());
            if let Some(scenario) = scenario.filter(|it| it.calls.len() > search.exhausted_calls) {
                self.search_scenario(search, stage, scenario);
            }
        }
    }

    fn search_scenario(&mut self, search: &mut Search<'_>, stage: &Stage, scenario: Scenario) {
        let is_new = self.searched.recall(&scenario).is_none();
        let (runner, mut rng) = (search.runner, search.rng.fork());
        let program = runner.load(scenario);
        let (mut inspector, mut failure) = (Inspector::new(search, &program), None);
        let skips_stack = !self.has_met_last_owner;
        let is_suspect = |run: &Execution| {
            skips_stack && (run.causality.as_ref()).is_some_and(|found| !found.stale.is_empty())
        };
        // Inspecting such a fault leaves claims in doubt, so that waits until it is known to be real.
        let is_held_back =
            |run: &Execution| is_suspect(run) && run.fault.as_ref().is_some_and(Fault::cuts_short);
        let mut inspect = |run: &Execution, ending| {
            let goes_on = !is_held_back(run) && inspector.inspect(search, run, ending);
            failure = (!goes_on).then(|| (run.clone(), ending));
            goes_on
        };
        runner.skip_stack(skips_stack);
        let mut has_failed = false;
        let is_exhausted = is_new
            && stage.exhaustive > 0
            && self.explore(runner, &program, stage.exhaustive, &mut |run, ending| {
                has_failed = !inspect(run, ending);
                !has_failed
            });
        // The bound on preemptions leaves out some stale accesses, so sampling always follows.
        if !has_failed {
            stage.sample(runner, &program, &mut rng, &mut inspect);
        }
        runner.skip_stack(false);
        if let Some((run, ending)) = failure.filter(|(run, _)| is_suspect(run)) {
            if meets_last_owner(runner, &program, &run) {
                self.has_met_last_owner = true;
                return;
            }
            if is_held_back(&run) {
                inspector.inspect(search, &run, ending);
            }
        }
        self.searched.add(&program, is_exhausted && !has_failed);
        inspector.finish(search);
    }

    /// Tries at most `limit` executions within the bound, and answers whether that was all of them.
    fn explore(
        &mut self,
        runner: &Runner,
        program: &Rc<Program>,
        limit: usize,
        inspect: Inspect<'_>,
    ) -> bool {
        #[cfg(feature = "loom")]
        if self.chooser == Chooser::Loom && Guide::can_lead(runner, program) {
            let mut guide = Guide::new(PREEMPTIONS);
            for _ in 0..limit {
                let Some((execution, ending)) = guide.run(runner, program) else {
                    break;
                };
                self.chosen_by_loom += 1;
                if !inspect(&execution, ending) {
                    break;
                }
            }
            return guide.is_complete() && Guide::can_lead(runner, program);
        }
        exhaust(runner, program, PREEMPTIONS, limit, inspect)
    }
}

/// Runs the execution again, and answers whether the last owner of an `Arc` was stale in it.
fn meets_last_owner(runner: &Runner, program: &Rc<Program>, run: &Execution) -> bool {
    drop(runner.run(program, &mut Replay::new(&run.schedule)));
    (runner.state().weak.as_ref()).is_some_and(|memory| memory.has_met_last_owner())
}

impl Part for WeakSafety {
    fn wave(&mut self, search: &mut Search<'_>) {
        for index in 0..self.generators.len() {
            search.in_session(|search| self.search_stage(search, index));
        }
    }

    fn bound(&self, search: &Search<'_>, claim: Claim) -> Option<Bound> {
        if claim.property.is_progress() {
            return Some(Bound::WeakWaits(self.searched.total()));
        }
        let has_loom = self.chooser != Chooser::Policies && !search.runner.is_faithful();
        Some(Bound::Weak {
            scenarios: self.searched.total(),
            chosen_by_loom: has_loom.then_some(self.chosen_by_loom),
        })
    }
}
