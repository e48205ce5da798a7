//! The search for finite executions that refute a claim.

use std::hash::BuildHasher;
use std::rc::Rc;

use fastrand::Rng;
use linpoint_spec::{Claim, Decision, Property};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Search, long_runs, shrink_run};
use crate::causality::Causality;
use crate::engine::model::Machine;
use crate::execution::Execution;
use crate::judge::Judge;
use crate::policy::{Ending, Exhaustive, Explorer, Pct, Pos, Random, Stall, Strategy};
use crate::report::words::{count, number};
use crate::scenario::generate::{Generator, Size};
use crate::scenario::{Program, Scenario};

/// The bound of the exhaustive search.
pub(super) const PREEMPTIONS: usize = 2;
/// How many scenarios are remembered, so that a long search takes no more memory than a short one.
pub(super) const REMEMBERED: usize = 1 << 13;
/// How many stuck runs one wave hands to the progress search.
const MOST_LEADS: usize = 48;

/// Scenarios of one size, and how hard each is searched.
pub(super) struct Stage {
    pub size: Size,
    /// The most schedules that the exhaustive search tries.
    pub exhaustive: usize,
    /// How many schedules are sampled, unless the exhaustive search ran to its end.
    pub sampled: usize,
    /// Draws those schedules.
    pub sampler: fn(&Machine, &Rc<Program>, usize, &mut Rng, Inspect<'_>),
    /// The turns that the stage gets in each wave.
    pub effort: u64,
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
        sampler: sample,
        effort,
    }
}

/// The ranges are: threads, then calls before, in parallel and after. The first stage runs the
/// implementation alone against its spec. The last one races on an object that has been used a while.
static STAGES: [Stage; 8] = [
    stage([2..=4, 1..=24, 0..=0, 0..=0], 6, 2, 4_000),
    stage([2..=2, 0..=1, 2..=3, 0..=1], 500, 20, 20_000),
    stage([2..=3, 0..=2, 3..=4, 0..=2], 300, 30, 25_000),
    stage([2..=3, 0..=3, 4..=6, 0..=3], 0, 24, 60_000),
    stage([3..=4, 0..=3, 4..=9, 0..=3], 0, 16, 40_000),
    stage([2..=4, 0..=4, 8..=20, 0..=4], 0, 8, 30_000),
    Stage {
        sampler: sample_stalls,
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
            known: FxHashMap::default(),
            scenarios: 0,
            exhausted: 0,
            most_threads: 0,
            most_calls: 0,
        }
    }

    pub fn bound(&self) -> String {
        format!(
            "{} of up to {} threads and {} calls, {} of them in every schedule with up to {PREEMPTIONS} preemptions",
            count(self.scenarios, "scenario"),
            self.most_threads,
            self.most_calls,
            number(self.exhausted),
        )
    }

    pub fn is_exhaustive(&self) -> bool {
        self.exhausted == self.scenarios
    }

    pub fn wave(&mut self, search: &mut Search<'_>) {
        for (index, stage) in STAGES.iter().enumerate() {
            // With only progress left to attack, finite runs are still a source of leads.
            let share = if search.open_claims(judges).is_empty() {
                4
            } else {
                1
            };
            let (start, mut wasted) = (search.machine.effort(), 0);
            while search.machine.effort() + wasted < start + stage.effort / share
                && !search.open.is_empty()
            {
                let scenario = self.generators[index].next(search.machine.target());
                if !scenario.is_some_and(|scenario| self.search_scenario(search, stage, scenario)) {
                    wasted += 200;
                }
            }
        }
        for _ in 0..ENDLESS_RUNS {
            if let Some(scenario) = self
                .endless
                .next(search.machine.target())
                .filter(|_| !search.open_claims(judges).is_empty())
            {
                long_runs::endure(search, scenario);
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
            (stage.sampler)(machine, &program, stage.sampled, &mut rng, &mut inspect);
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

/// Judges the executions of one scenario, each distinct history once.
pub(super) struct Inspector<'a> {
    judge: Judge<'a>,
    scenario: &'a Scenario,
    /// The strongest first, since a history that meets one claim meets those that it implies.
    claims: Vec<Claim>,
    histories: FxHashSet<u64>,
    pub failure: Option<Execution>,
}

impl<'a> Inspector<'a> {
    pub fn new<'s: 'a>(search: &Search<'s>, program: &'a Program) -> Self {
        Self {
            judge: Judge {
                target: search.machine.target(),
                setup: *program.setup(),
            },
            scenario: &program.scenario,
            claims: search.open_claims(judges).into_iter().rev().collect(),
            histories: FxHashSet::default(),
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
        let order = execution.causality.as_ref().map(Causality::order);
        let hash = FxBuildHasher.hash_one((&execution.history, order));
        let is_new = self.histories.insert(hash);
        if ending != Ending::Finished && is_new && search.leads.len() < MOST_LEADS {
            search
                .leads
                .push((self.scenario.clone(), execution.schedule.clone()));
        }
        search.doubt_after_fault(execution);
        let mut kept: Option<Claim> = None;
        for &claim in &self.claims {
            let is_settled = self.judge.reads_only_history(claim)
                && execution.fault.is_none()
                && (!is_new || kept.is_some_and(|kept| kept.implies(claim)));
            match if is_settled {
                Decision::Yes
            } else {
                self.judge.decide(claim, execution)
            } {
                Decision::Yes => kept = kept.or(Some(claim)),
                Decision::No => {
                    self.failure = Some(execution.clone());
                    return false;
                }
                _ => search.doubt(
                    |other| other == claim,
                    "the checker could not decide a history",
                ),
            }
        }
        true
    }
}

/// Looks at an execution, and answers whether to go on.
pub(crate) type Inspect<'a> = &'a mut dyn FnMut(&Execution, Ending) -> bool;

/// Tries at most `limit` schedules within the bound. Answers `true` if there is no need to try
/// more: they were all there is, or `inspect` has had enough.
pub(super) fn exhaust(
    machine: &Machine,
    program: &Rc<Program>,
    preemptions: usize,
    limit: usize,
    inspect: Inspect<'_>,
) -> bool {
    let (mut strategy, mut is_whole) = (Exhaustive::new(preemptions), true);
    for _ in 0..limit {
        let lessons = machine.lessons();
        let mut explorer = Explorer::new(&mut strategy);
        let execution = machine.run(program, &mut explorer);
        if !inspect(&execution, explorer.ending) {
            return true;
        }
        // A livelock runs to the longest execution in nearly every schedule, which teaches nothing.
        if explorer.ending == Ending::Cut {
            return false;
        }
        is_whole &= explorer.was_obeyed();
        if machine.lessons() != lessons {
            // The tree of schedules has changed shape.
            (strategy, is_whole) = (Exhaustive::new(preemptions), true);
        } else if !strategy.advance() {
            return is_whole && !strategy.has_diverged;
        }
    }
    false
}

/// Tries POS, PCT and random schedules in turn.
pub(crate) fn sample(
    machine: &Machine,
    program: &Rc<Program>,
    schedules: usize,
    rng: &mut Rng,
    inspect: Inspect<'_>,
) {
    run_drawn(
        machine,
        program,
        schedules,
        inspect,
        |attempt, length| match attempt % 4 {
            0 | 2 => Box::new(Pos::new(rng.fork())),
            1 => Box::new(Pct::new(rng.fork(), length)),
            _ => Box::new(Random::new(rng.fork())),
        },
    );
}

/// Tries schedules in which one thread stalls, while the others run in short stretches or in long.
fn sample_stalls(
    machine: &Machine,
    program: &Rc<Program>,
    schedules: usize,
    rng: &mut Rng,
    inspect: Inspect<'_>,
) {
    run_drawn(
        machine,
        program,
        schedules,
        inspect,
        |attempt, length| match attempt % 2 {
            0 => Box::new(Stall::new(Random::new(rng.fork()), rng.fork())),
            _ => Box::new(Stall::new(Pct::new(rng.fork(), length), rng.fork())),
        },
    );
}

/// `draw` makes each strategy, from the attempt's number and the turns of the attempt before.
fn run_drawn(
    machine: &Machine,
    program: &Rc<Program>,
    schedules: usize,
    inspect: Inspect<'_>,
    mut draw: impl FnMut(usize, usize) -> Box<dyn Strategy>,
) {
    let mut length = 0;
    for attempt in 0..schedules {
        let mut strategy = draw(attempt, length);
        let mut explorer = Explorer::new(&mut *strategy);
        let execution = machine.run(program, &mut explorer);
        length = execution.turns.len();
        if !inspect(&execution, explorer.ending) || explorer.ending == Ending::Cut {
            return;
        }
    }
}
