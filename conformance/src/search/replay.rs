//! Runs what a replay token describes, on the machine.

use fastrand::Rng;

use super::shrink_run::Shrinker;
use super::{safety, shrink_lasso};
use crate::engine::{Assignment, loom, shuttle};
use crate::finding::Finding;
use crate::policy::Replay;
use crate::token::{Recipe, Token};
use crate::{Engine, Witness};

/// How many times harder than in shrinking a scenario is searched, when there is no schedule.
const THOROUGHNESS: usize = 40;

/// Publishes the finding for the assignment's one claim.
pub(crate) fn run(assignment: &Assignment, token: &Token) {
    let (target, claim) = (&assignment.target, assignment.claims[0]);
    let machine = if token.engine == Engine::Loom {
        loom::machine(assignment)
    } else {
        shuttle::machine(
            target,
            assignment.settings.repeats,
            assignment.pulse.clone(),
        )
    };
    let program = machine.load(token.scenario.clone());
    let kept = || Finding::holds(claim, "the token's schedule".to_owned());
    let violated = |witness| Finding::violated(claim, witness);
    let finding = shuttle::session(&machine, || match &token.recipe {
        Recipe::Run {
            schedule,
            fingerprint,
        } => {
            let mut replay = Replay::new(schedule);
            let execution = machine.run(&program, &mut replay);
            if !replay.is_done() || execution.fingerprint() != *fingerprint {
                return Finding::stale(claim);
            }
            Witness::of_run(target, claim, &token.scenario, &execution).map_or_else(kept, violated)
        }
        Recipe::Lasso {
            lasso,
            rounds,
            fingerprint,
        } => {
            let execution = shrink_lasso::first_round(&machine, &program, lasso);
            let turns = lasso.prefix_turns() + lasso.cycle_turns();
            if execution.turns.len() != turns || execution.fingerprint() != *fingerprint {
                return Finding::stale(claim);
            }
            shrink_lasso::confirm(&machine, claim, &program, lasso, *rounds)
                .map_or_else(kept, violated)
        }
        Recipe::Search => {
            let mut shrinker = Shrinker::new(&machine, claim, Rng::with_seed(0));
            let failure =
                safety::judges(claim).then(|| shrinker.search_hard(&program, THOROUGHNESS));
            let witness = (failure.flatten())
                .and_then(|run| Witness::of_run(target, claim, &token.scenario, &run))
                .or_else(|| {
                    let repeats = assignment.settings.repeats;
                    shrink_lasso::search(&machine, claim, &program, repeats, THOROUGHNESS)
                });
            witness.map_or_else(|| Finding::not_reproduced(claim), violated)
        }
    });
    let executions = machine.statistics().executions;
    assignment.publish(Finding {
        executions,
        ..finding
    });
}
