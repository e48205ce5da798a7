//! Shrinks a finite failure: first the scenario, then the schedule.

use std::rc::Rc;

use fastrand::Rng;
use linpoint_spec::{Claim, Decision};
use rustc_hash::FxHashSet;

use super::schedules::{Inspect, MIXED, exhaust, sample};
use super::shrink_schedule::{lighten, weight};
use super::{Counterexample, Doubt, Faults, Search, safety};
use crate::engine::Runner;
use crate::execution::Execution;
use crate::judge::{Judge, Memo, Signature};
use crate::policy::{Explorer, Retrace, Strategy};
use crate::scenario::{Program, Scenario};
use crate::simplify::{self, CallBits, Edit, Simpler};

/// The turns that shrinking the scenario may take, and those for the schedule.
const SCENARIO_EFFORT: u64 = 1_200_000;
const SCHEDULE_EFFORT: u64 = 300_000;
/// With more calls, one scenario's search would use that up, so a failure is only retraced.
const MOST_CALLS_SEARCHED: usize = 400;
/// A closure's witness with more switches than this is worth a search for a simpler one.
const SWITCHES_PER_THREAD: usize = 3;

/// Closes every open claim that the execution refutes, each with a shrunk witness.
pub(super) fn refute(search: &mut Search<'_>, scenario: &Scenario, execution: &Execution) {
    let (runner, executions) = (search.runner, search.runner.statistics().executions);
    let found = Failure {
        scenario: scenario.clone(),
        execution: execution.clone(),
    };
    let mut shrunk: Vec<Failure> = Vec::new();
    let mut claims = search.open.clone();
    claims.retain(|claim| safety::judges_in(*claim, execution));
    for claim in claims {
        let mut shrinker = Shrinker::new(runner, claim, search.rng.fork());
        let fails = |failure: &&Failure| shrinker.fails(&failure.scenario, &failure.execution);
        // A stronger claim often has a smaller witness, and the weaker one's is a good start. It is
        // also far cheaper to judge.
        let Some(start) = shrunk.iter().rev().chain([&found]).find(fails).cloned() else {
            continue;
        };
        let small = if search.faults.has_any(claim) {
            let whole = Some(&found).filter(fails).cloned();
            let Some(small) = whole.and_then(|it| shrinker.shrink_if_new(it, &search.faults))
            else {
                continue;
            };
            small
        } else {
            shrinker.shrink(start)
        };
        match Counterexample::of_run(runner.target(), claim, &small.scenario, &small.execution) {
            Some(found) => search.refute(claim, found, executions),
            None => search.doubt(|other| other == claim, &Doubt::UnexplainedHistory),
        }
        shrunk.push(small);
    }
}

/// A scenario, and an execution of it that fails.
#[derive(Clone)]
struct Failure {
    scenario: Scenario,
    execution: Execution,
}

pub(super) struct Shrinker<'a> {
    runner: &'a Runner,
    claim: Claim,
    rng: Rng,
    /// The scenarios that have been searched in vain.
    searched: FxHashSet<Scenario>,
}

impl<'a> Shrinker<'a> {
    pub fn new(runner: &'a Runner, claim: Claim, rng: Rng) -> Self {
        Self {
            runner,
            claim,
            rng,
            searched: FxHashSet::default(),
        }
    }

    fn judge(&self, scenario: &Scenario) -> Judge<'a> {
        Judge {
            target: self.runner.target(),
            setup: scenario.setup,
        }
    }

    fn fails(&self, scenario: &Scenario, execution: &Execution) -> bool {
        self.judge(scenario).decide(self.claim, execution) == Decision::No
    }

    fn shrink(&mut self, failure: Failure) -> Failure {
        if self.runner.target().interface.is_closure() {
            return self.shrink_closure(failure);
        }
        let limit = self.runner.effort() + SCENARIO_EFFORT;
        let mut best = self.cut_ends(failure);
        loop {
            best = self.retrace_simpler(best);
            match self.search_simpler(&best, limit) {
                Some(smaller) => best = smaller,
                None => break,
            }
        }
        best = self.show_last_round(best);
        let program = self.runner.load(best.scenario.clone());
        let execution = self.shrink_schedule(&program, best.execution);
        best.execution = self.make_blatant(&program, execution);
        best
    }

    /// Edits alone leave most closures with a handful of switches, and cost far less than a search.
    fn shrink_closure(&mut self, mut best: Failure) -> Failure {
        let (runner, program) = (self.runner, self.runner.load(best.scenario.clone()));
        let fails = |run: &Execution, _| self.fails(&program.scenario, run);
        let limit = runner.effort() + SCHEDULE_EFFORT;
        best.execution = lighten(runner, &program, best.execution, limit, &fails);
        if best.execution.switches() > SWITCHES_PER_THREAD * (1 + best.execution.spawned.len()) {
            best.execution = self.shrink_schedule(&program, best.execution);
        }
        best
    }

    /// The calls of a burst have no steps to show, and it is its last calls that go wrong.
    fn show_last_round(&self, best: Failure) -> Failure {
        let unrolled = simplify::last_round_unrolled(&best.scenario)
            .and_then(|edit| edit.apply(&best.scenario, self.runner.target()))
            .and_then(|simpler| self.retrace(&best.execution, simpler));
        unrolled.map_or(best, |unrolled| self.retrace_simpler(unrolled))
    }

    /// Shrinks a failure, unless it shows one of the `faults` again. Most do, so the cheap stages
    /// come first.
    fn shrink_if_new(&mut self, failure: Failure, faults: &Faults) -> Option<Failure> {
        let (claim, judge) = (self.claim, self.judge(&failure.scenario));
        let is_old_crash = match judge.explain(claim, &failure.execution) {
            Some(violation) => {
                let signature = Signature::new(&violation, &failure.execution);
                signature.is_crash && !faults.is_new(claim, &signature)
            }
            None => false,
        };
        if is_old_crash {
            return None;
        }
        let mut near = self.retrace_simpler(self.cut_ends(failure));
        if !self.is_new(&near, faults) {
            return None;
        }
        let program = self.runner.load(near.scenario.clone());
        near.execution = self.shrink_schedule(&program, near.execution);
        if !self.is_new(&near, faults) {
            return None;
        }
        // A search of simpler scenarios may stray to an old fault, which must not hide this one.
        let small = self.shrink(near.clone());
        Some(if self.is_new(&small, faults) {
            small
        } else {
            near
        })
    }

    fn is_new(&self, failure: &Failure, faults: &Faults) -> bool {
        let (claim, execution) = (self.claim, &failure.execution);
        let violation = self.judge(&failure.scenario).explain(claim, execution);
        violation.is_none_or(|it| faults.is_new(claim, &Signature::new(&it, execution)))
    }

    /// Drops the calls that started last, and then those that started first, by halves.
    fn cut_ends(&self, mut best: Failure) -> Failure {
        for from_the_end in [true, false] {
            let mut count = best.execution.log.notes.len() / 2;
            while count > 1 {
                let notes = &best.execution.log.notes;
                let end = if from_the_end {
                    &notes[notes.len() - count..]
                } else {
                    &notes[..count]
                };
                let calls = end
                    .iter()
                    .fold(0, |calls: CallBits, note| calls | 1 << note.planned);
                let simpler = Edit::Drop(calls).apply(&best.scenario, self.runner.target());
                match simpler.and_then(|simpler| self.retrace(&best.execution, simpler)) {
                    Some(smaller) => best = smaller,
                    None => count /= 2,
                }
                count = count.min(best.execution.log.notes.len() / 2);
            }
        }
        best
    }

    /// Makes every edit that the failure survives with its schedule as it is, which costs one
    /// execution each. After a success it goes on down the list, as those before have just failed.
    fn retrace_simpler(&self, mut best: Failure) -> Failure {
        let mut edits = simplify::edits(&best.scenario);
        let (mut next, mut failures) = (0, 0);
        let mut tried = FxHashSet::default();
        while failures < edits.len() {
            next %= edits.len();
            let simpler = edits[next].apply(&best.scenario, self.runner.target());
            let simpler = simpler.filter(|simpler| tried.insert(simpler.scenario.clone()));
            if let Some(smaller) =
                simpler.and_then(|simpler| self.retrace(&best.execution, simpler))
            {
                best = smaller;
                edits = simplify::edits(&best.scenario);
                failures = 0;
            } else {
                next += 1;
                failures += 1;
            }
        }
        best
    }

    fn retrace(&self, execution: &Execution, simpler: Simpler) -> Option<Failure> {
        let mut retrace = Retrace::new(execution, &simpler);
        let program = self.runner.load(simpler.scenario);
        let execution = self.follow(&program, &mut retrace)?;
        Some(Failure {
            scenario: program.scenario.clone(),
            execution,
        })
    }

    /// A simpler scenario that fails in some other schedule.
    fn search_simpler(&mut self, best: &Failure, limit: u64) -> Option<Failure> {
        let (runner, scenario) = (self.runner, &best.scenario);
        let edits = simplify::edits(scenario).into_iter();
        for simpler in edits.filter_map(|edit| edit.apply(scenario, runner.target())) {
            if runner.effort() < limit && self.searched.insert(simpler.scenario.clone()) {
                let program = runner.load(simpler.scenario);
                if let Some(execution) = self.search(&program, best.execution.preemptions()) {
                    let scenario = program.scenario.clone();
                    return Some(Failure {
                        scenario,
                        execution,
                    });
                }
            }
        }
        None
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
        exhaust(self.runner, program, 2, 1000, &mut |run, _| {
            if self.fails(&program.scenario, run) && is_blatant(run) {
                blatant.push(run.clone());
            }
            true
        });
        blatant.into_iter().min_by_key(weight).unwrap_or(best)
    }

    /// Searches one scenario for a failure like one with so many preemptions. If that had at most one,
    /// it is enough to have tried every schedule with one.
    fn search(&mut self, program: &Rc<Program>, preemptions: usize) -> Option<Execution> {
        if program.calls() > MOST_CALLS_SEARCHED {
            return None;
        }
        let (runner, mut rng) = (self.runner, self.rng.fork());
        self.first_failure(program, |inspect| {
            let is_done = exhaust(runner, program, 1, 200, inspect);
            if (!is_done || preemptions > 1) && !exhaust(runner, program, 2, 300, inspect) {
                sample(runner, program, MIXED, 150, &mut rng, inspect);
            }
        })
    }

    /// Searches one scenario for any failure, with the fewest preemptions first.
    pub fn search_hard(&mut self, program: &Rc<Program>, thoroughness: usize) -> Option<Execution> {
        let (runner, mut rng) = (self.runner, self.rng.fork());
        self.first_failure(program, |inspect| {
            for (preemptions, limit) in [(1, 100), (2, 300), (4, 200)] {
                exhaust(runner, program, preemptions, limit * thoroughness, inspect);
            }
            sample(
                runner,
                program,
                MIXED,
                150 * thoroughness,
                &mut rng,
                inspect,
            );
        })
    }

    fn first_failure(
        &self,
        program: &Program,
        explore: impl FnOnce(Inspect<'_>),
    ) -> Option<Execution> {
        let mut memo = Memo::new(self.judge(&program.scenario), vec![self.claim]);
        let mut failure = None;
        explore(&mut |execution, _| {
            if failure.is_none() && memo.rule(execution).refuted.is_some() {
                failure = Some(execution.clone());
            }
            failure.is_none()
        });
        failure
    }

    fn follow(&self, program: &Rc<Program>, guide: &mut dyn Strategy) -> Option<Execution> {
        let execution = self.runner.run(program, &mut Explorer::new(guide));
        self.fails(&program.scenario, &execution)
            .then(|| execution.clone())
    }

    fn shrink_schedule(&mut self, program: &Rc<Program>, mut best: Execution) -> Execution {
        let limit = self.runner.effort() + SCHEDULE_EFFORT;
        if best.preemptions() > 1
            && let Some(found) = self.search(program, best.preemptions())
        {
            best = std::cmp::min_by_key(best, found, weight);
        }
        let fails = |run: &Execution, _| self.fails(&program.scenario, run);
        lighten(self.runner, program, best, limit, &fails)
    }
}
