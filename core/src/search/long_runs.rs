//! Finite failures in endless scenarios.
//!
//! A random run of one, or a walk that repeats a cycle, makes far more calls than any finite
//! scenario. That is where counters overflow and tables fill up.

use std::rc::Rc;

use linpoint_spec::{Claim, Decision};

use super::{Counterexample, Doubt, Search, safety, shrink_run};
use crate::execution::Execution;
use crate::judge::{Judge, refuting_fault};
use crate::object::Condition;
use crate::policy::{Explorer, Guided, Random, Replay};
use crate::scenario::{Effect, Planned, Program, Scenario};
use crate::target::Target;

/// Runs an endless scenario at random, for as long as one execution may be.
pub(super) fn endure(search: &mut Search<'_>, scenario: Scenario) {
    let (program, mut random) = (search.runner.load(scenario), Random::new(search.rng.fork()));
    let execution = search
        .runner
        .run(&program, &mut Explorer::new(&mut random))
        .clone();
    search.doubt_after_fault(&execution);
    if let Some(claim) = refuted_claim(search, &program, &execution) {
        refute(search, claim, &program, execution);
    }
}

/// An open claim that a long execution refutes. A consistency condition counts only through a
/// fault, since a long history with repeated values is too costly to check after every walk.
pub(super) fn refuted_claim(
    search: &Search<'_>,
    program: &Program,
    execution: &Execution,
) -> Option<Claim> {
    refuted_among(&search.open, search.runner.target(), program, execution)
}

/// As [`refuted_claim`], for any claims.
pub(super) fn refuted_among(
    claims: &[Claim],
    target: &Target,
    program: &Program,
    execution: &Execution,
) -> Option<Claim> {
    let judge = Judge {
        target,
        setup: *program.setup(),
    };
    claims
        .iter()
        .copied()
        .filter(|claim| safety::judges(*claim))
        .find(|claim| {
            let is_cheap = matches!(
                target.interface.condition(claim.property),
                Some(Condition::Exclusion)
            );
            refuting_fault(*claim, execution).is_some()
                || is_cheap && judge.decide(*claim, execution) == Decision::No
        })
}

/// Closes the claim: through a finite scenario if the run is short enough for one, else with the
/// shortest start of the run that fails.
pub(super) fn refute(
    search: &mut Search<'_>,
    claim: Claim,
    program: &Rc<Program>,
    execution: Execution,
) {
    let (runner, executions) = (search.runner, search.runner.statistics().executions);
    let judge = Judge {
        target: runner.target(),
        setup: *program.setup(),
    };
    let start_of = |turns: usize| {
        let schedule = &execution.schedule[..execution.choice_of(turns)];
        runner.run(program, &mut Replay::new(schedule)).clone()
    };
    let lengths: Vec<usize> = (0..execution.turns.len()).collect();
    let shortest = start_of(
        lengths.partition_point(|turns| judge.decide(claim, &start_of(*turns)) != Decision::No),
    );

    let finite = unroll(&program.scenario, &shortest);
    if finite.obeys(&runner.target().interface, &runner.target().roles) {
        let mut guided = Guided(&shortest.schedule);
        let run = runner
            .run(
                &runner.load(finite.clone()),
                &mut Explorer::new(&mut guided),
            )
            .clone();
        shrink_run::refute(search, &finite, &run);
    }
    if search.open.contains(&claim) {
        match Counterexample::of_run(runner.target(), claim, &program.scenario, &shortest) {
            Some(found) => search.refute(claim, found, executions),
            None => search.doubt(|other| other == claim, &Doubt::FailureDidNotReplay),
        }
    }
}

/// The finite scenario with the calls that the execution made.
fn unroll(scenario: &Scenario, execution: &Execution) -> Scenario {
    let notes = execution
        .log
        .notes
        .iter()
        .filter(|note| note.effect != Effect::Release);
    let mut calls: Vec<Planned> = notes
        .map(|note| scenario.calls[usize::from(note.planned)])
        .collect();
    calls.sort_by_key(Planned::rank);
    Scenario {
        setup: scenario.setup,
        endless: false,
        calls,
    }
}
