//! The search for finite executions that refute a claim.

use std::hash::BuildHasher;
use std::rc::Rc;

use fastrand::Rng;
use linpoint_spec::{Claim, Property};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::schedules::{Inspect, MIXED, OVERTAKING, STALLING, Sampler, exhaust, sample};
use super::{Search, long_runs, shrink_run};
use crate::engine::model::Machine;
use crate::execution::Execution;
use crate::judge::{Judge, Memo};
use crate::policy::Ending;
use crate::report::words::{count, number};
use crate::scenario::generate::{Generator, Size};
use crate::scenario::{Program, Scenario};

/// The bound of the exhaustive search.
pub(super) const PREEMPTIONS: usize = 2;
/// How many scenarios are remembered, so that a long search takes no more memory than a short one.
pub(super) const REMEMBERED: usize = 1 << 13;
/// How many stuck runs one wave hands to the progress search.
const MOST_LEADS: usize = 48;
/// What it costs, in turns, to draw a scenario that needs no search.
const WASTED_DRAW: u64 = 200;

/// Scenarios of one size, and how hard each is searched.
pub(super) struct Stage {
    pub size: Size,
    /// The most schedules that the exhaustive search tries.
    pub exhaustive: usize,
    /// How many schedules are sampled, unless the exhaustive search ran to its end.
    pub sampled: usize,
    /// Draws those schedules.
    pub sampler: Sampler,
    /// The turns that the stage gets in each wave.
    pub effort: u64,
}

impl Stage {
    pub fn sample(
        &self,
        machine: &Machine,
        program: &Rc<Program>,
        rng: &mut Rng,
        inspect: Inspect<'_>,
    ) {
        sample(machine, program, self.sampler, self.sampled, rng, inspect);
    }
}

pub(super) const fn stage(
    size: [std::ops::RangeInclusive<usize>; 4],
    exhaustive: usize,
    sampled: usize,
    effort: u64,
) -> Stage {
    Stage {
        size: Size::finite(size),
        exhaustive,
        sampled,
        sampler: MIXED,
        effort,
    }
}

/// The ranges are: threads, then calls before, in parallel and after. The first stage finds common
/// bugs soonest, since one long execution has many races. The second runs the implementation alone
/// against its spec. The last one races on an object that has been used a while.
static STAGES: [Stage; 9] = [
    Stage {
        sampler: OVERTAKING,
        ..stage([2..=4, 0..=1, 14..=24, 1..=2], 0, 2, 50_000)
    },
    stage([2..=4, 1..=24, 0..=0, 0..=0], 6, 2, 4_000),
    stage([2..=2, 0..=1, 2..=3, 0..=1], 500, 20, 20_000),
    stage([2..=3, 0..=2, 3..=4, 0..=2], 300, 30, 25_000),
    stage([2..=3, 0..=3, 4..=6, 0..=3], 0, 24, 45_000),
    stage([3..=4, 0..=3, 4..=9, 0..=3], 0, 16, 40_000),
    stage([2..=4, 0..=4, 8..=20, 0..=4], 0, 8, 20_000),
    Stage {
        sampler: STALLING,
        ..stage([3..=4, 0..=2, 10..=18, 0..=1], 0, 4, 24_000)
    },
    stage([2..=3, 5..=40, 2..=6, 0..=3], 0, 8, 20_000),
];

/// The scenarios that are run at length, and how many of them in each wave.
const ENDLESS: Size = Size::endless([2..=3, 0..=0, 3..=6]);
const ENDLESS_RUNS: usize = 2;

/// Whether a finite execution can refute the claim.
pub(super) fn judges(claim: Claim) -> bool {
    !claim.property.is_progress() && claim.property != Property::BoundedWaiting
}

pub(super) struct Safety {
    generators: Vec<Generator>,
    endless: Generator,
    tally: Tally,
}

/// The scenarios that have been searched.
#[derive(Default)]
struct Tally {
    /// By a scenario's hash, whether it has been searched exhaustively.
    known: FxHashMap<u64, bool>,
    scenarios: u64,
    exhausted: u64,
    most_threads: usize,
    most_calls: usize,
}

impl Safety {
    pub fn new(rng: &mut Rng) -> Self {
        Self {
            generators: STAGES
                .iter()
                .map(|stage| Generator::new(&stage.size, rng.u64(..)))
                .collect(),
            endless: Generator::new(&ENDLESS, rng.u64(..)),
            tally: Tally::default(),
        }
    }

    pub fn bound(&self) -> String {
        format!(
            "{} of up to {} threads and {} calls, {} of them in every schedule with up to {PREEMPTIONS} preemptions",
            count(self.tally.scenarios, "scenario"),
            self.tally.most_threads,
            self.tally.most_calls,
            number(self.tally.exhausted),
        )
    }

    pub fn is_exhaustive(&self) -> bool {
        self.tally.exhausted == self.tally.scenarios
    }

    pub fn wave(&mut self, search: &mut Search<'_>) {
        for (stage, generator) in STAGES.iter().zip(&mut self.generators) {
            search.in_session(|search| self.tally.search_stage(search, stage, generator));
        }
        for _ in 0..ENDLESS_RUNS {
            if let Some(scenario) = self
                .endless
                .next(search.machine.target())
                .filter(|_| !search.open_claims(judges).is_empty())
            {
                search.in_session(|search| long_runs::endure(search, scenario));
            }
        }
    }
}

impl Tally {
    fn search_stage(&mut self, search: &mut Search<'_>, stage: &Stage, generator: &mut Generator) {
        // With only progress left to attack, finite runs are still a source of leads.
        let share = if search.open_claims(judges).is_empty() {
            4
        } else {
            1
        };
        let mut limit = search.machine.effort() + stage.effort / share;
        while search.machine.effort() < limit && !search.is_over() {
            let scenario = generator.next(search.machine.target());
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
        let hash = FxBuildHasher.hash_one(&scenario);
        let known = self.known.get(&hash).copied();
        if known == Some(true) && stage.exhaustive > 0 {
            return false;
        }
        let machine = search.machine;
        let program = machine.load(scenario);
        let mut inspector = Inspector::new(search, &program);
        let mut rng = search.rng.fork();
        let mut inspect =
            |execution: &Execution, ending| inspector.inspect(search, execution, ending);
        let limit = if known.is_some() { 0 } else { stage.exhaustive };
        let is_exhausted = exhaust(machine, &program, PREEMPTIONS, limit, &mut inspect);
        if !is_exhausted {
            stage.sample(machine, &program, &mut rng, &mut inspect);
        }

        if known.is_none() {
            self.scenarios += 1;
            self.exhausted += u64::from(is_exhausted);
            if self.known.len() < REMEMBERED {
                self.known.insert(hash, is_exhausted);
            }
        }
        self.most_threads = self
            .most_threads
            .max(program.scenario.active_threads().len());
        self.most_calls = self.most_calls.max(program.calls());
        if let Some(failure) = inspector.failure {
            shrink_run::refute(search, &program.scenario, &failure);
        }
        true
    }
}

/// Judges the executions of one scenario, and tells the search what they show.
pub(super) struct Inspector<'a> {
    memo: Memo<'a>,
    scenario: &'a Scenario,
    pub failure: Option<Execution>,
}

impl<'a> Inspector<'a> {
    pub fn new<'s: 'a>(search: &Search<'s>, program: &'a Program) -> Self {
        let judge = Judge {
            target: search.machine.target(),
            setup: *program.setup(),
        };
        let strongest_first = search.open_claims(judges).into_iter().rev().collect();
        Self {
            memo: Memo::new(judge, strongest_first),
            scenario: &program.scenario,
            failure: None,
        }
    }

    /// Answers whether to go on.
    pub fn inspect(
        &mut self,
        search: &mut Search<'_>,
        execution: &Execution,
        ending: Ending,
    ) -> bool {
        let ruling = self.memo.rule(execution);
        if ending != Ending::Finished && ruling.is_new_history && search.leads.len() < MOST_LEADS {
            search
                .leads
                .push((self.scenario.clone(), execution.schedule.clone()));
        }
        search.doubt_after_fault(execution);
        search.doubt(
            |claim| ruling.undecided.contains(&claim),
            "the checker could not decide a history",
        );
        self.failure = ruling.refuted.map(|_| execution.clone());
        self.failure.is_none()
    }
}
