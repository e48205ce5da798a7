//! The search on weak memory: loom explores the small scenarios, and all are sampled.

use std::hash::BuildHasher;

use linpoint_spec::Property;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::safety::{Inspector, PREEMPTIONS, REMEMBERED, Stage, stage};
use super::schedules::OVERTAKING;
use super::{Search, shrink_run};
use crate::engine::Assignment;
use crate::engine::loom::{self, Guide};
use crate::execution::Execution;
use crate::finding::Finding;
use crate::report::words::{count, number};
use crate::scenario::Scenario;
use crate::scenario::generate::Generator;

/// The waves that must be complete before a claim counts as holding.
const WAVES: usize = 8;
/// What one of loom's executions costs on top of its turns, in turns. It maps new stacks.
const LOOM_EFFORT: u64 = 150;
/// What drawing a scenario costs, in turns.
const DRAWING_EFFORT: u64 = 50;

/// The ranges are: threads, then calls before, in parallel and after. The exhaustive search is
/// loom's. It leaves out some stale accesses, so sampling follows even if it ran to its end.
static STAGES: [Stage; 6] = [
    stage([2..=2, 0..=1, 2..=3, 0..=1], 100, 12, 16_000),
    stage([2..=3, 0..=2, 3..=4, 0..=1], 60, 12, 10_000),
    stage([2..=2, 0..=2, 3..=6, 0..=2], 0, 24, 18_000),
    stage([3..=4, 0..=3, 3..=6, 0..=2], 0, 24, 24_000),
    stage([2..=3, 0..=6, 6..=9, 0..=2], 0, 12, 12_000),
    Stage {
        sampler: OVERTAKING,
        ..stage([2..=3, 0..=2, 9..=12, 0..=2], 0, 4, 20_000)
    },
];

/// What the search has covered.
#[derive(Default)]
struct Coverage {
    known: FxHashSet<u64>,
    scenarios: u64,
    /// The scenarios that loom has explored to the end.
    completed: u64,
    /// The executions that loom has chosen.
    guided: u64,
    most_threads: usize,
    most_calls: usize,
}

/// Attacks the assignment's claims on weak memory.
pub(crate) fn run(assignment: &Assignment) {
    let (settings, machine) = (&assignment.settings, loom::machine(assignment));
    let mut search = Search::new(assignment, &machine);
    let mut generators = STAGES
        .each_ref()
        .map(|stage| Generator::new(&stage.size, search.rng.u64(..)));
    let (mut coverage, mut waves) = (Coverage::default(), 0);
    while !search.open.is_empty() && assignment.allows_more(waves < WAVES) {
        for (stage, generator) in STAGES.iter().zip(&mut generators) {
            search.in_session(|search| coverage.search_stage(search, stage, generator));
        }
        search.close_unanswerable();
        search.leads.clear();
        waves += 1;
    }
    if waves < WAVES && !settings.is_overtime {
        let reason = format!("the time budget ran out after {waves} of {WAVES} waves");
        search.doubt(|_| true, &reason);
    }
    // Otherwise shuttle, which searches more schedules, answers for the marks.
    if assignment.is_sole_engine {
        search.doubt_unreached_marks();
    }
    search.close_vacuous_memory_safety();
    let race_free = Property::RaceFree.into();
    if waves > 0 && search.open.contains(&race_free) && !machine.statistics().saw_plain_memory {
        let reason = "the model saw no `linpoint_sync::cell::UnsafeCell` and no node in use";
        search.close(Finding::inapplicable(race_free, reason));
    }
    for claim in search.open.clone() {
        let doubt = search.doubts.iter().find(|(doubted, _)| *doubted == claim);
        search.close(match doubt {
            Some((_, reason)) => Finding::undecided(claim, reason.clone()),
            None => Finding::holds(claim, coverage.bound()),
        });
    }
}

impl Coverage {
    fn bound(&self) -> String {
        format!(
            "{} of up to {} threads and {} calls on weak memory; loom chose {}, and explored {} of \
             the scenarios to the end with up to {PREEMPTIONS} preemptions",
            count(self.scenarios, "scenario"),
            self.most_threads,
            self.most_calls,
            count(self.guided, "execution"),
            number(self.completed),
        )
    }

    fn search_stage(&mut self, search: &mut Search<'_>, stage: &Stage, generator: &mut Generator) {
        let machine = search.machine;
        let effort = |coverage: &Self| machine.effort() + LOOM_EFFORT * coverage.guided;
        let mut limit = effort(self) + stage.effort;
        while effort(self) < limit && !search.is_over() {
            limit = limit.saturating_sub(DRAWING_EFFORT);
            if let Some(scenario) = generator.next(machine.target()) {
                self.search_scenario(search, stage, scenario);
            }
        }
    }

    fn search_scenario(&mut self, search: &mut Search<'_>, stage: &Stage, scenario: Scenario) {
        let hash = FxBuildHasher.hash_one(&scenario);
        let is_new = !self.known.contains(&hash);
        if self.known.len() < REMEMBERED {
            self.known.insert(hash);
        }
        let (machine, mut rng) = (search.machine, search.rng.fork());
        let program = machine.load(scenario);
        self.scenarios += u64::from(is_new);
        self.most_threads = (self.most_threads).max(program.scenario.active_threads().len());
        self.most_calls = self.most_calls.max(program.calls());

        let mut inspector = Inspector::new(search, &program);
        let mut goes_on = true;
        let mut inspect =
            |execution: &Execution, ending| inspector.inspect(search, execution, ending);
        if is_new && stage.exhaustive > 0 {
            let (mut guide, limit) = (
                Guide::new(PREEMPTIONS),
                self.guided + stage.exhaustive as u64,
            );
            while goes_on
                && self.guided < limit
                && let Some((execution, ending)) = guide.run(machine, &program)
            {
                self.guided += 1;
                goes_on = inspect(&execution, ending);
            }
            self.completed += u64::from(guide.is_complete());
        }
        if goes_on {
            stage.sample(machine, &program, &mut rng, &mut inspect);
        }
        if let Some(failure) = inspector.failure {
            shrink_run::refute(search, &program.scenario, &failure);
        }
    }
}
