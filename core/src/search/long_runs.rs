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
use crate::policy::{Explorer, Guided, Replay};
use crate::scenario::{Effect, Planned, Program, Scenario};
use crate::target::Target;

/// An open claim that a walk refutes. Unless `is_thorough`, a consistency condition counts only
/// through a fault, since a long history is too costly to check after every walk.
pub(super) fn refuted_claim(
    search: &Search<'_>,
    program: &Program,
    execution: &Execution,
    is_thorough: bool,
) -> Option<Claim> {
    let mut claims = search.open.clone();
    claims.retain(|claim| !has_witness(search, *claim));
    refuted_among(
        &claims,
        search.runner.target(),
        program,
        execution,
        is_thorough,
    )
}

/// Whether a long witness against the claim is waiting for a shorter one.
pub(super) fn has_witness(search: &Search<'_>, claim: Claim) -> bool {
    (search.long_witnesses.iter()).any(|(refuted, ..)| *refuted == claim)
}

/// As [`refuted_claim`], for any claims.
pub(super) fn refuted_among(
    claims: &[Claim],
    target: &Target,
    program: &Program,
    execution: &Execution,
    is_thorough: bool,
) -> Option<Claim> {
    let judge = Judge {
        target,
        setup: *program.setup(),
    };
    claims
        .iter()
        .copied()
        .filter(|claim| safety::judges_in(*claim, execution))
        .find(|claim| {
            let is_cheap = matches!(
                target.interface.condition(claim.property),
                Some(Condition::Exclusion)
            );
            refuting_fault(*claim, execution).is_some()
                || (is_cheap || is_thorough) && judge.decide(*claim, execution) == Decision::No
        })
}

/// As [`refute`], for every open claim that the execution refutes.
pub(super) fn refute_all(search: &mut Search<'_>, program: &Rc<Program>, execution: &Execution) {
    for claim in search.open.clone() {
        let target = search.runner.target();
        if search.open.contains(&claim)
            && !has_witness(search, claim)
            && refuted_among(&[claim], target, program, execution, true).is_some()
        {
            refute(search, claim, program, execution.clone());
        }
    }
}

/// Closes the claim through a finite scenario, if the run is short enough for one. Otherwise it
/// keeps the shortest start of the run that fails, as a long witness.
pub(super) fn refute(
    search: &mut Search<'_>,
    claim: Claim,
    program: &Rc<Program>,
    execution: Execution,
) {
    if !program.scenario.endless {
        return shrink_run::refute(search, &program.scenario, &execution);
    }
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
        if search.faults.has_any(claim) && judge.decide(claim, &run) == Decision::No {
            return;
        }
    }
    if search.open.contains(&claim) {
        match Counterexample::of_run(runner.target(), claim, &program.scenario, &shortest) {
            Some(found) => search.long_witnesses.push((claim, found, executions)),
            None => search.doubt(|other| other == claim, &Doubt::FailureDidNotReplay),
        }
    }
}

/// The finite scenario with the calls that the execution made.
fn unroll(scenario: &Scenario, execution: &Execution) -> Scenario {
    let notes = execution.log.notes.iter();
    let notes = notes.filter(|note| note.effect != Effect::Release && !note.is_unobserved);
    let prelude = scenario.calls.iter().filter(|call| call.burst.is_some());
    let observed = notes.map(|note| &scenario.calls[usize::from(note.planned)]);
    let mut calls: Vec<Planned> = prelude.chain(observed).copied().collect();
    calls.sort_by_key(Planned::rank);
    Scenario {
        setup: scenario.setup,
        endless: false,
        calls,
    }
}
