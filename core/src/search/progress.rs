//! The search for lassos: solo runs from every point of a schedule, and random walks.

use std::rc::Rc;

use fastrand::Rng;
use linpoint_machine::Choice;
use linpoint_spec::{Claim, Property};

use super::walks::{self, Walked};
use super::{Bound, Gap, Part, Search};
use crate::execution::Calls;
use crate::generate::{After, Generator, Size};
use crate::judge::progress::judges;
use crate::policy::{Explorer, Random, Scheduler};
use crate::scenario::Program;
use crate::target::Target;

/// The most turns of one walk, without the cycles that it tries.
const LONGEST_WALK: usize = 320;
/// What drawing a scenario costs, in turns.
const DRAWING_EFFORT: u64 = 50;
const WALKS_PER_SCENARIO: usize = 6;
/// The turns that the solo runs get in each wave.
const SOLO_EFFORT: u64 = 20_000;
/// The turns that each wave gives to cycles whose rounds grow, and the most of one such walk.
const GROWTH_EFFORT: u64 = 12_000;
const LONGEST_GROWING_WALK: usize = 80;

/// A thread that starves, and others that keep changing the object.
const GROWTH_SIZE: Size = Size {
    threads: 2..=3,
    before: 0..=1,
    parallel: 3..=4,
    after: After::Repeat,
};

/// The most points of one schedule from which solo runs start.
const SOLO_POINTS: usize = LONGEST_WALK / 4;

/// Small scenarios, since each of their points is the start of some solo runs.
const SOLO_SIZE: Size = Size {
    threads: 2..=3,
    before: 0..=2,
    parallel: 2..=4,
    after: After::Calls(0..=0),
};

/// Scenarios for walks, and the turns that they get in each wave.
struct WalkStage {
    size: Size,
    effort: u64,
}

static WALK_STAGES: [WalkStage; 4] = [
    // Most livelocks, and the starvation of one thread by one other.
    WalkStage {
        size: Size {
            threads: 2..=2,
            before: 0..=2,
            parallel: 2..=4,
            after: After::Repeat,
        },
        effort: 40_000,
    },
    // Two threads that take turns to starve a third.
    WalkStage {
        size: Size {
            threads: 3..=3,
            before: 0..=2,
            parallel: 3..=6,
            after: After::Repeat,
        },
        effort: 60_000,
    },
    // Few cycles need a fourth thread, and they take the longest to close.
    WalkStage {
        size: Size {
            threads: 4..=4,
            before: 0..=3,
            parallel: 4..=7,
            after: After::Repeat,
        },
        effort: 25_000,
    },
    // Only where the roles ask for so many threads.
    WalkStage {
        size: Size {
            threads: 5..=8,
            before: 0..=3,
            parallel: 8..=10,
            after: After::Repeat,
        },
        effort: 40_000,
    },
];

pub(super) struct Progress {
    solo_scenarios: Generator,
    walk_scenarios: Vec<Generator>,
    growth_scenarios: Generator,
    /// The walks for growing cycles have their own, so that the others do not depend on them.
    growth_rng: Rng,
    solo_runs: u64,
    walks: u64,
    most_threads: usize,
}

impl Progress {
    pub fn new(target: &Target, rng: &mut Rng) -> Self {
        Self {
            solo_scenarios: Generator::new(&SOLO_SIZE, rng.u64(..)),
            walk_scenarios: WALK_STAGES
                .iter()
                .filter(|stage| stage.size.suits(target))
                .map(|stage| Generator::new(&stage.size, rng.u64(..)))
                .collect(),
            growth_scenarios: Generator::new(&GROWTH_SIZE, rng.clone().u64(..)),
            growth_rng: rng.clone().fork(),
            solo_runs: 0,
            walks: 0,
            most_threads: 0,
        }
    }

    /// Only a cycle in which some calls complete can grow, so only a thread that starves is at stake.
    fn look_for_growth(&mut self, search: &mut Search<'_>) {
        if !search
            .open
            .iter()
            .any(|it| it.property.implies(Property::StarvationFree))
        {
            return;
        }
        let runner = search.runner;
        std::mem::swap(&mut search.rng, &mut self.growth_rng);
        spend(search, GROWTH_EFFORT, |search| {
            let program = runner.load(self.growth_scenarios.next(runner.target())?);
            for _ in 0..WALKS_PER_SCENARIO {
                self.walks += 1;
                let mut scheduler =
                    Scheduler::random(LONGEST_GROWING_WALK, program.threads(), &mut search.rng);
                scheduler.lets_rounds_grow = true;
                walk(search, &program, &[], scheduler);
            }
            Some(())
        });
        std::mem::swap(&mut search.rng, &mut self.growth_rng);
    }

    /// Draws a schedule. After each of its turns, halts all threads but one and runs that one.
    fn run_alone_from_every_point(&mut self, search: &mut Search<'_>, program: &Rc<Program>) {
        let mut random = Random::new(search.rng.fork());
        let drawn = (search.runner)
            .run(program, &mut Explorer::new(&mut random))
            .clone();
        let schedule = &drawn.schedule;
        let points = (0..schedule.len()).filter(|point| schedule[*point].thread().is_some());
        let mut points: Vec<usize> = points.collect();
        // A long call's last steps deserve a solo run as much as its first.
        if points.len() > SOLO_POINTS {
            points = search.rng.choose_multiple(points, SOLO_POINTS);
        }
        for point in points {
            for thread in program.scenario.active_threads().iter() {
                // A call that no open claim is about may spin, and nothing would stop it.
                let method = (drawn.turns.iter())
                    .find(|turn| {
                        usize::from(turn.thread) == thread && turn.choice as usize >= point
                    })
                    .and_then(|turn| drawn.note_of(turn))
                    .or(drawn.pending(thread))
                    .map(|call| call.method);
                let is_at_stake = |claim: &Claim| {
                    claim.property.implies(Property::ObstructionFree)
                        && claim
                            .method
                            .zip(method)
                            .is_none_or(|(claimed, method)| claimed == method)
                };
                if !search.open.iter().any(is_at_stake) {
                    continue;
                }
                self.solo_runs += 1;
                walk(search, program, &schedule[..point], Scheduler::solo(thread));
            }
        }
    }
}

impl Part for Progress {
    fn wave(&mut self, search: &mut Search<'_>) {
        if search.open_claims(judges).is_empty() {
            return;
        }
        let runner = search.runner;
        spend(search, SOLO_EFFORT, |search| {
            let program = runner.load(self.solo_scenarios.next(runner.target())?);
            self.run_alone_from_every_point(search, &program);
            Some(())
        });
        for (index, stage) in (0..self.walk_scenarios.len()).zip(&WALK_STAGES) {
            spend(search, stage.effort, |search| {
                let program = runner.load(self.walk_scenarios[index].next(runner.target())?);
                let active = program.scenario.active_threads().len();
                self.most_threads = self.most_threads.max(active);
                for _ in 0..WALKS_PER_SCENARIO {
                    self.walks += 1;
                    let scheduler =
                        Scheduler::random(LONGEST_WALK, program.threads(), &mut search.rng);
                    walk(search, &program, &[], scheduler);
                }
                Some(())
            });
        }
        self.look_for_growth(search);
    }

    fn bound(&self, search: &Search<'_>, claim: Claim) -> Option<Bound> {
        judges(claim).then(|| Bound::Cycles {
            repeats: search.repeats(),
            solo_runs: self.solo_runs,
            walks: self.walks,
            most_threads: self.most_threads,
            most_turns: LONGEST_WALK,
        })
    }
}

pub(super) fn walk(
    search: &mut Search<'_>,
    program: &Rc<Program>,
    start: &[Choice],
    scheduler: Scheduler,
) {
    search.tally.progress_runs += 1;
    if walks::walk(search, program, start, scheduler) == Walked::Unjudged {
        let claims = search.open_claims(judges);
        search.tally.note_gap(claims, Gap::StuckRun);
    }
}

/// Repeats `work` until it has taken `effort`, or no claim is left for it.
fn spend(
    search: &mut Search<'_>,
    effort: u64,
    mut work: impl FnMut(&mut Search<'_>) -> Option<()>,
) {
    let (limit, mut rounds) = (search.runner.effort() + effort, 0);
    search.in_session(|search| {
        // Each round counts for something, even one that finds no scenario to run.
        while search.runner.effort() + DRAWING_EFFORT * rounds < limit
            && search.open.iter().any(|claim| judges(*claim))
            && !search.is_over()
        {
            work(search);
            rounds += 1;
        }
    });
}
