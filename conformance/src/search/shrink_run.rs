//! Shrinks a finite failure: first the scenario, then the schedule.

use std::rc::Rc;

use fastrand::Rng;
use linpoint_spec::{Claim, Decision as Ruling};

use super::{Search, safety};
use crate::Witness;
use crate::engine::model::Machine;
use crate::execution::{Decision, Execution};
use crate::judge::Judge;
use crate::policy::{Explorer, Guided};
use crate::scenario::shrink::{Simpler, simpler};
use crate::scenario::{Program, Scenario};

/// The turns that shrinking the scenario may take, and those for the schedule.
const SCENARIO_EFFORT: u64 = 1_200_000;
const SCHEDULE_EFFORT: u64 = 300_000;

/// Closes every open claim that the execution refutes, each with a shrunk witness.
pub(super) fn refute(search: &mut Search<'_>, scenario: &Scenario, execution: &Execution) {
    let (machine, executions) = (search.machine, search.machine.statistics().executions);
    let mut shrunk: Vec<(Scenario, Execution)> = Vec::new();
    for claim in search.open_claims(safety::judges) {
        let mut shrinker = Shrinker {
            machine,
            claim,
            rng: search.rng.fork(),
        };
        if !shrinker.fails(scenario, execution) {
            continue;
        }
        // A stronger claim often has a smaller witness, and the weaker one's is a good start.
        let earlier = shrunk
            .iter()
            .rev()
            .find(|(scenario, execution)| shrinker.fails(scenario, execution));
        let (start, run) = earlier
            .cloned()
            .unwrap_or_else(|| (scenario.clone(), execution.clone()));
        let (scenario, execution) = shrinker.shrink(start, run);
        if let Some(witness) = Witness::of_run(machine.target(), claim, &scenario, &execution) {
            search.refute(claim, witness, executions);
        } else {
            search.doubt(
                |other| other == claim,
                "the checker could not explain a failing history",
            );
        }
        shrunk.push((scenario, execution));
    }
}

pub(super) struct Shrinker<'a> {
    pub machine: &'a Machine,
    pub claim: Claim,
    pub rng: Rng,
}

impl Shrinker<'_> {
    fn fails(&self, scenario: &Scenario, execution: &Execution) -> bool {
        let judge = Judge {
            target: self.machine.target(),
            setup: scenario.setup,
        };
        judge.decide(self.claim, execution) == Ruling::No
    }

    pub fn shrink(
        &mut self,
        mut scenario: Scenario,
        mut execution: Execution,
    ) -> (Scenario, Execution) {
        let limit = self.machine.effort() + SCENARIO_EFFORT;
        while let Some(smaller) = self.simplify(&scenario, &execution, limit) {
            (scenario, execution) = smaller;
        }
        let program = self.machine.load(scenario.clone());
        let execution = self.shrink_schedule(&program, execution);
        (scenario, self.make_blatant(&program, execution))
    }

    /// On weak memory, prefers a failure that shows without happens-before. Two threads inside a
    /// lock convince more than two holds that nothing orders.
    fn make_blatant(&self, program: &Rc<Program>, best: Execution) -> Execution {
        let is_blatant = |run: &Execution| {
            let mut in_real_time = run.clone();
            in_real_time.causality = None;
            self.fails(&program.scenario, &in_real_time)
        };
        if best.causality.is_none() || is_blatant(&best) {
            return best;
        }
        let mut blatant = Vec::new();
        safety::exhaust(self.machine, program, 2, 1000, &mut |run, _| {
            if self.fails(&program.scenario, run) && is_blatant(run) {
                blatant.push(run.clone());
            }
            true
        });
        blatant.into_iter().min_by_key(weight).unwrap_or(best)
    }

    /// A simpler scenario that still fails. The old schedule is cheap to try on every candidate, so
    /// that comes before searching any of them anew.
    fn simplify(
        &mut self,
        scenario: &Scenario,
        execution: &Execution,
        limit: u64,
    ) -> Option<(Scenario, Execution)> {
        let candidates = simpler(scenario, self.machine.target());
        for searches in [false, true] {
            for candidate in &candidates {
                let program = self.machine.load(candidate.scenario.clone());
                let failure = if !searches {
                    self.follow(
                        &program,
                        &carry_over(execution, 0..execution.turns.len(), candidate),
                    )
                } else if self.machine.effort() < limit {
                    self.search(&program, 1)
                } else {
                    None
                };
                if let Some(failure) = failure {
                    return Some((candidate.scenario.clone(), failure));
                }
            }
        }
        None
    }

    /// Searches one scenario for a failure, with the fewest preemptions first.
    pub fn search(&mut self, program: &Rc<Program>, thoroughness: usize) -> Option<Execution> {
        let mut rng = self.rng.fork();
        let mut failure = None;
        let mut inspect = |execution: &Execution, _| {
            if failure.is_none() && self.fails(&program.scenario, execution) {
                failure = Some(execution.clone());
            }
            failure.is_none()
        };
        let is_done = |preemptions, limit: usize, inspect: safety::Inspect<'_>| {
            safety::exhaust(
                self.machine,
                program,
                preemptions,
                limit * thoroughness,
                inspect,
            )
        };
        is_done(1, 100, &mut inspect);
        if !is_done(2, 300, &mut inspect) || !is_done(4, 200, &mut inspect) {
            safety::sample(
                self.machine,
                program,
                150 * thoroughness,
                &mut rng,
                &mut inspect,
            );
        }
        failure
    }

    fn follow(&self, program: &Rc<Program>, guide: &[Decision]) -> Option<Execution> {
        let execution = self
            .machine
            .run(program, &mut Explorer::new(&mut Guided(guide)));
        self.fails(&program.scenario, &execution)
            .then(|| execution.clone())
    }

    fn shrink_schedule(&mut self, program: &Rc<Program>, mut best: Execution) -> Execution {
        let limit = self.machine.effort() + SCHEDULE_EFFORT;
        if let Some(found) = self
            .search(program, 1)
            .filter(|found| weight(found) < weight(&best))
        {
            best = found;
        }
        let improve = |best: &Execution| {
            edits(&best.schedule)
                .take_while(|_| self.machine.effort() < limit)
                .find_map(|guide| {
                    self.follow(program, &guide)
                        .filter(|run| weight(run) < weight(best))
                })
        };
        while let Some(lighter) = improve(&best) {
            best = lighter;
        }
        best
    }
}

/// What makes a schedule hard to read.
fn weight(execution: &Execution) -> (usize, usize) {
    (execution.switches(), execution.schedule.len())
}

/// The decisions of some turns, for a simpler scenario: without those of the calls that are gone.
pub(super) fn carry_over(
    execution: &Execution,
    turns: std::ops::Range<usize>,
    simpler: &Simpler,
) -> Vec<Decision> {
    let mut guide = Vec::new();
    for index in turns {
        let planned = execution.notes[execution.turns[index].operation as usize].planned;
        let Some(thread) = simpler.threads[usize::from(planned)] else {
            continue;
        };
        let decisions =
            &execution.schedule[execution.decision_of(index)..execution.decision_of(index + 1)];
        guide.extend(decisions.iter().map(|decision| match decision {
            Decision::Run(_) => Decision::Run(thread),
            Decision::Wake(_) => Decision::Wake(thread),
            pick => *pick,
        }));
    }
    guide
}

/// The schedule in stretches, each of one thread.
pub(super) fn stretches(schedule: &[Decision]) -> Vec<&[Decision]> {
    let mut owner = schedule.first().and_then(|decision| decision.thread());
    let same_owner = |_: &Decision, next: &Decision| {
        next.thread()
            .is_none_or(|thread| owner.replace(thread) == Some(thread))
    };
    schedule.chunk_by(same_owner).collect()
}

/// Schedules near this one: itself, then with a stretch dropped or moved, or an oddity left out.
fn edits(schedule: &[Decision]) -> impl Iterator<Item = Vec<Decision>> {
    let stretches = stretches(schedule);
    let count = stretches.len();
    let rearranged = (0..count)
        .rev()
        .flat_map(|index| (0..3).map(move |how| (index, how)))
        .map(move |(index, how)| {
            let mut edited = stretches.clone();
            let moved = edited.remove(index);
            let is_same_thread = |other: &&[Decision]| other[0].thread() == moved[0].thread();
            let place = match how {
                0 => None,
                1 => edited[..index]
                    .iter()
                    .rposition(is_same_thread)
                    .map(|earlier| earlier + 1),
                _ => edited[index..]
                    .iter()
                    .position(is_same_thread)
                    .map(|later| index + later),
            };
            if let Some(place) = place {
                edited.insert(place, moved);
            }
            edited.concat()
        });
    let oddities =
        (0..schedule.len()).filter(|index| !matches!(schedule[*index], Decision::Run(_)));
    let plainer = oddities.map(|index| [&schedule[..index], &schedule[index + 1..]].concat());
    std::iter::once(schedule.to_vec())
        .chain(rearranged)
        .chain(plainer)
}
