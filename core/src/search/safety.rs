//! The search for finite executions that refute a claim, with sequentially consistent memory.

use fastrand::Rng;
use linpoint_spec::{Claim, Property};

use super::inspector::Inspector;
use super::schedules::{MIXED, OVERTAKING, STALLING, exhaust};
use super::stage::{PREEMPTIONS, Searched, Stage};
use super::{Bound, Part, Search};
use crate::execution::Execution;
use crate::generate::{After, Generator, Size};
use crate::judge::refuting_fault;
use crate::policy::{Explorer, Random};
use crate::scenario::Scenario;
use crate::target::Target;

/// What it costs, in turns, to draw a scenario that needs no search.
const WASTED_DRAW: u64 = 200;
/// With only progress left to attack, the stages get one part in so many of their effort. Their
/// runs still get stuck in useful places.
pub(super) const PROGRESS_ONLY_SHARE: u64 = 4;

static STAGES: [Stage; 10] = [
    // This finds common bugs soonest, since one long execution has many races.
    Stage {
        size: Size {
            threads: 2..=4,
            before: 0..=1,
            parallel: 14..=24,
            after: After::Calls(1..=2),
        },
        exhaustive: 0,
        sampled: 2,
        sampler: OVERTAKING,
        effort: 50_000,
    },
    // The implementation alone against its spec. Its only choices are random numbers and reuse.
    Stage {
        size: Size {
            threads: 2..=4,
            before: 1..=24,
            parallel: 0..=0,
            after: After::Calls(0..=0),
        },
        exhaustive: 6,
        sampled: 2,
        sampler: MIXED,
        effort: 4_000,
    },
    // The smallest races, which can be tried in every schedule.
    Stage {
        size: Size {
            threads: 2..=2,
            before: 0..=1,
            parallel: 2..=3,
            after: After::Calls(0..=1),
        },
        exhaustive: 500,
        sampled: 20,
        sampler: MIXED,
        effort: 20_000,
    },
    // A third thread, in every schedule where the calls are short.
    Stage {
        size: Size {
            threads: 2..=3,
            before: 0..=2,
            parallel: 3..=4,
            after: After::Calls(0..=2),
        },
        exhaustive: 300,
        sampled: 30,
        sampler: MIXED,
        effort: 25_000,
    },
    // Too many schedules to try them all, and few enough that a sample covers much.
    Stage {
        size: Size {
            threads: 2..=3,
            before: 0..=3,
            parallel: 4..=6,
            after: After::Calls(0..=3),
        },
        exhaustive: 0,
        sampled: 24,
        sampler: MIXED,
        effort: 45_000,
    },
    // Bugs that need a third or fourth thread to help, or to look.
    Stage {
        size: Size {
            threads: 3..=4,
            before: 0..=3,
            parallel: 4..=9,
            after: After::Calls(0..=3),
        },
        exhaustive: 0,
        sampled: 16,
        sampler: MIXED,
        effort: 40_000,
    },
    // Bugs that need many calls. More scenarios do better there than more schedules.
    Stage {
        size: Size {
            threads: 2..=4,
            before: 0..=4,
            parallel: 8..=20,
            after: After::Calls(0..=4),
        },
        exhaustive: 0,
        sampled: 8,
        sampler: MIXED,
        effort: 20_000,
    },
    // Bugs that need one call to wait while the others go a long way, as ABA does.
    Stage {
        size: Size {
            threads: 3..=4,
            before: 0..=2,
            parallel: 10..=18,
            after: After::Calls(0..=1),
        },
        exhaustive: 0,
        sampled: 4,
        sampler: STALLING,
        effort: 24_000,
    },
    // Races on an object that has been used a while.
    Stage {
        size: Size {
            threads: 2..=3,
            before: 5..=40,
            parallel: 2..=6,
            after: After::Calls(0..=3),
        },
        exhaustive: 0,
        sampled: 8,
        sampler: MIXED,
        effort: 20_000,
    },
    Stage::CROWDED,
];

/// The scenarios that are run at length.
const ENDLESS: Size = Size {
    threads: 2..=3,
    before: 0..=0,
    parallel: 3..=6,
    after: After::Repeat,
};
/// The most calls and turns of each, wave after wave. The longest is for objects in which one thread
/// alone gets nowhere, so that no burst can take them past a threshold.
const ENDLESS_RUNS: [[(usize, usize); 2]; 3] = [
    [(600, 4_000), (600, 4_000)],
    [(600, 4_000), (600, 4_000)],
    [(600, 4_000), (2_400, 30_000)],
];

/// Whether a finite execution can refute the claim.
pub(crate) fn judges(claim: Claim) -> bool {
    is_safety(claim) || claim.property == Property::BoundedWaitFree
}

/// Whether nothing but a finite execution can, so that a proof can be about it.
pub(crate) fn is_safety(claim: Claim) -> bool {
    !claim.property.is_progress() && claim.property != Property::BoundedWaiting
}

/// Whether this finite execution could refute the claim. A lost wake-up ends one, and is a failure
/// of progress all the same.
pub(super) fn judges_in(claim: Claim, execution: &Execution) -> bool {
    judges(claim) || refuting_fault(claim, execution).is_some()
}

pub(super) struct Safety {
    generators: Vec<Generator>,
    endless: Generator,
    searched: Searched,
    waves: usize,
}

impl Safety {
    pub fn new(target: &Target, rng: &mut Rng) -> Self {
        Self {
            generators: Stage::generators(&STAGES, target, rng),
            endless: Generator::new(&ENDLESS, rng.u64(..)),
            searched: Searched::default(),
            waves: 0,
        }
    }

    fn search_stage(&mut self, search: &mut Search<'_>, index: usize) {
        let stage = &STAGES[index];
        let effort = if search.open_claims(judges).is_empty() {
            stage.effort / PROGRESS_ONLY_SHARE
        } else {
            stage.effort
        };
        let mut limit = search.runner.effort() + effort;
        while search.runner.effort() < limit && !search.is_over() {
            let scenario = self.generators[index].next(search.runner.target());
            if !scenario.is_some_and(|scenario| self.search_scenario(search, stage, scenario)) {
                limit = limit.saturating_sub(WASTED_DRAW);
            }
        }
    }

    /// Answers `false` if the scenario needed no more searching.
    fn search_scenario(
        &mut self,
        search: &mut Search<'_>,
        stage: &Stage,
        scenario: Scenario,
    ) -> bool {
        let known = self.searched.recall(&scenario);
        if known == Some(true) && stage.exhaustive > 0
            || scenario.calls.len() <= search.exhausted_calls
        {
            return false;
        }
        let (runner, mut rng) = (search.runner, search.rng.fork());
        let program = runner.load(scenario);
        let mut inspector = Inspector::new(search, &program);
        let mut inspect =
            |execution: &Execution, ending| inspector.inspect(search, execution, ending);
        let limit = if known.is_some() { 0 } else { stage.exhaustive };
        let is_exhausted = exhaust(runner, &program, PREEMPTIONS, limit, &mut inspect);
        if !is_exhausted {
            stage.sample(runner, &program, &mut rng, &mut inspect);
        }
        self.searched.add(&program, is_exhausted);
        inspector.finish(search);
        true
    }
}

/// Runs an endless scenario at random, for at most so many calls and turns.
fn endure(search: &mut Search<'_>, scenario: Scenario, calls: usize, turns: usize) {
    let (runner, mut random) = (search.runner, Random::new(search.rng.fork()));
    let program = runner.load(scenario);
    let mut inspector = Inspector::new(search, &program);
    let mut explorer = Explorer::new(&mut random).at_most(calls, turns);
    inspector.inspect(
        search,
        &runner.run(&program, &mut explorer),
        explorer.ending,
    );
    inspector.finish(search);
}

impl Part for Safety {
    fn wave(&mut self, search: &mut Search<'_>) {
        for index in 0..self.generators.len() {
            search.in_session(|search| self.search_stage(search, index));
        }
        self.waves += 1;
        for (calls, turns) in ENDLESS_RUNS[self.waves % ENDLESS_RUNS.len()] {
            if let Some(scenario) = self.endless.next(search.runner.target()) {
                search.in_session(|search| endure(search, scenario, calls, turns));
            }
        }
    }

    fn bound(&self, _: &Search<'_>, claim: Claim) -> Option<Bound> {
        judges(claim).then(|| Bound::Sequential(self.searched.total()))
    }
}
