//! The search for lassos: solo runs from every point of a schedule, stuck runs, and random walks.

use std::rc::Rc;

use fastrand::Rng;
use linpoint_spec::{Claim, Property};

use super::{Search, long_runs, shrink_lasso};
use crate::execution::Decision;
use crate::judge::progress::{LassoJudge, judges};
use crate::policy::{Confirm, Explorer, Gait, Grudges, Random, Walk};
use crate::report::words::{count, number};
use crate::scenario::Program;
use crate::scenario::generate::{Generator, Size};

/// The most turns of one walk, without the cycles that it tries.
const LONGEST_WALK: usize = 320;
const WALKS_PER_SCENARIO: usize = 6;
/// The turns that the solo runs get in each wave.
const SOLO_EFFORT: u64 = 20_000;
/// How many grudges are kept, so that a long search takes no more memory than a short one.
const MOST_GRUDGES: usize = 1 << 12;

const SOLO_SIZE: Size = Size::finite([2..=3, 0..=2, 2..=4, 0..=0]);

/// The walks' scenarios, each size with the turns that it gets in each wave.
static WALK_STAGES: [(Size, u64); 3] = [
    (Size::endless([2..=2, 0..=2, 2..=4]), 40_000),
    (Size::endless([3..=3, 0..=2, 3..=6]), 60_000),
    (Size::endless([4..=4, 0..=3, 4..=7]), 25_000),
];

pub(super) struct Progress {
    solo_scenarios: Generator,
    walk_scenarios: Vec<Generator>,
    grudges: Grudges,
    solo_runs: u64,
    walks: u64,
    most_threads: usize,
}

impl Progress {
    pub fn new(rng: &mut Rng) -> Self {
        Self {
            solo_scenarios: Generator::new(&SOLO_SIZE, rng.u64(..)),
            walk_scenarios: WALK_STAGES
                .iter()
                .map(|(size, _)| Generator::new(size, rng.u64(..)))
                .collect(),
            grudges: Grudges::default(),
            solo_runs: 0,
            walks: 0,
            most_threads: 0,
        }
    }

    pub fn bound(&self, search: &Search<'_>) -> String {
        format!(
            "no cycle that repeats {} times, in {} and {} of up to {} threads and {LONGEST_WALK} steps",
            number(search.repeats() as u64),
            count(self.solo_runs, "solo run"),
            count(self.walks, "walk"),
            self.most_threads,
        )
    }

    pub fn wave(&mut self, search: &mut Search<'_>) {
        if search.open_claims(judges).is_empty() {
            return search.leads.clear();
        }
        let machine = search.machine;
        if self.grudges.len() > MOST_GRUDGES {
            self.grudges.clear();
        }
        search.in_session(|search| {
            for (scenario, schedule) in std::mem::take(&mut search.leads) {
                self.walk(
                    search,
                    &machine.load(scenario),
                    &schedule,
                    Gait::fair(LONGEST_WALK / 4),
                );
            }
        });
        spend(search, SOLO_EFFORT, |search| {
            let program = machine.load(self.solo_scenarios.next(machine.target())?);
            self.run_alone_from_every_point(search, &program);
            Some(())
        });
        for (index, (_, effort)) in WALK_STAGES.iter().enumerate() {
            spend(search, *effort, |search| {
                let program = machine.load(self.walk_scenarios[index].next(machine.target())?);
                self.most_threads = self
                    .most_threads
                    .max(program.scenario.active_threads().len());
                for _ in 0..WALKS_PER_SCENARIO {
                    self.walks += 1;
                    let gait = Gait::random(LONGEST_WALK, &mut search.rng);
                    self.walk(search, &program, &[], gait);
                }
                Some(())
            });
        }
    }

    /// Draws a schedule. After each of its turns, halts all threads but one and runs that one.
    fn run_alone_from_every_point(&mut self, search: &mut Search<'_>, program: &Rc<Program>) {
        let mut random = Random::new(search.rng.fork());
        let drawn = (search.machine)
            .run(program, &mut Explorer::new(&mut random))
            .clone();
        let schedule = &drawn.schedule;
        let points = (0..schedule.len()).filter(|point| schedule[*point].thread().is_some());
        for point in points.take(LONGEST_WALK / 4) {
            for thread in program.scenario.active_threads().iter() {
                // A call that no open claim is about may spin, and nothing would stop it.
                let method = (drawn.turns.iter())
                    .find(|turn| {
                        usize::from(turn.thread) == thread && turn.decision as usize >= point
                    })
                    .map(|turn| drawn.notes[turn.operation as usize].method)
                    .or(drawn.pending(thread).map(|call| call.method));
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
                self.walk(search, program, &schedule[..point], Gait::solo(thread));
            }
        }
    }

    fn walk(
        &mut self,
        search: &mut Search<'_>,
        program: &Rc<Program>,
        start: &[Decision],
        gait: Gait,
    ) {
        let (machine, claims) = (search.machine, search.open_claims(judges));
        if claims.is_empty() {
            return;
        }
        let judge = LassoJudge {
            target: machine.target(),
            setup: *program.setup(),
            claims: &claims,
        };
        let (is_solo, turns_before) = (gait.is_solo(), machine.statistics().turns);
        let mut walk = Walk::new(
            &judge,
            &mut self.grudges,
            search.repeats(),
            start,
            gait,
            search.rng.fork(),
        );
        let mut execution = machine.run(program, &mut walk);
        if execution.is_partial
            && execution.fault.is_some()
            && let Some((lasso, rounds)) = walk.interrupted_attempt()
        {
            // The fault's witness needs the rounds that were not kept.
            drop(execution);
            let mut again = Confirm::new(lasso, rounds + 1);
            again.keeps_record = true;
            execution = machine.run(program, &mut again);
        }
        if execution.fault.is_some() {
            search.doubt_after_fault(&execution);
        }
        let soloist = execution.turns.last().filter(|_| walk.was_cut && is_solo);
        if let Some(method) = soloist.map(|turn| execution.notes[turn.operation as usize].method) {
            let steps = count(machine.statistics().turns - turns_before, "step");
            let reason =
                format!("a call ran alone for {steps}, and neither returned nor repeated itself");
            search.doubt(
                |claim| claim.implies(Property::ObstructionFree.of(method)),
                &reason,
            );
        }
        let failure = long_runs::refuted_claim(search, program, &execution)
            .filter(|_| !execution.is_partial)
            .map(|claim| (claim, execution.clone()));
        drop(execution);
        if let Some((claim, execution)) = failure {
            long_runs::refute(search, claim, program, execution);
        }
        if let Some(lasso) = walk.found {
            shrink_lasso::refute(search, &program.scenario, &lasso);
        }
    }
}

/// Repeats `work` until it has taken `effort`, or no claim is left for it.
fn spend(
    search: &mut Search<'_>,
    effort: u64,
    mut work: impl FnMut(&mut Search<'_>) -> Option<()>,
) {
    let (limit, mut rounds) = (search.machine.effort() + effort, 0);
    search.in_session(|search| {
        // Each round counts for something, even one that finds no scenario to run.
        while search.machine.effort() + 50 * rounds < limit
            && search.open.iter().any(|claim| judges(*claim))
            && !search.is_over()
        {
            work(search);
            rounds += 1;
        }
    });
}
