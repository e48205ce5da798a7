//! Runs what a replay token describes, on the machine.

use fastrand::Rng;

use super::shrink_run::Shrinker;
use super::{Assignment, Bound, Conclusion, Counterexample, Doubt, Outcome, Publish};
use super::{safety, shrink_lasso};
use crate::policy::Replay;
use crate::token::{Recipe, Token};

/// How many times harder than in shrinking a scenario is searched, when there is no schedule.
const THOROUGHNESS: usize = 40;

/// Publishes the conclusion for the assignment's one claim.
pub(crate) fn run(assignment: &Assignment, token: &Token, publish: Publish<'_>) {
    let (target, claim) = (&assignment.target, assignment.claims[0]);
    let runner = assignment.runner();
    let program = runner.load(token.scenario.clone());
    let or_kept = |found: Option<Counterexample>| {
        found.map_or_else(|| Outcome::Survived(vec![Bound::Replayed]), Outcome::from)
    };
    let replay = || match &token.recipe {
        Recipe::Run {
            schedule,
            fingerprint,
        } => {
            let mut replay = Replay::new(schedule);
            let execution = runner.run(&program, &mut replay);
            if !replay.is_done() || execution.fingerprint() != *fingerprint {
                return Doubt::StaleToken.into();
            }
            or_kept(Counterexample::of_run(
                target,
                claim,
                &token.scenario,
                &execution,
            ))
        }
        Recipe::Lasso {
            lasso,
            rounds,
            fingerprint,
        } => {
            let execution = shrink_lasso::first_round(&runner, &program, lasso);
            let turns = lasso.prefix_turns() + lasso.cycle_turns();
            if execution.turns.len() != turns || execution.fingerprint() != *fingerprint {
                return Doubt::StaleToken.into();
            }
            or_kept(shrink_lasso::confirm(
                &runner, claim, &program, lasso, *rounds,
            ))
        }
        Recipe::Search => {
            let mut shrinker = Shrinker::new(&runner, claim, Rng::with_seed(0));
            let failure =
                safety::judges(claim).then(|| shrinker.search_hard(&program, THOROUGHNESS));
            let found = (failure.flatten())
                .and_then(|run| Counterexample::of_run(target, claim, &token.scenario, &run))
                .or_else(|| {
                    let repeats = assignment.settings.repeats;
                    shrink_lasso::search(&runner, claim, &program, repeats, THOROUGHNESS)
                });
            found.map_or(Doubt::NotReproduced.into(), Outcome::from)
        }
    };
    // The token does not say whether its search had to give each thread its own thread-locals.
    let outcome = runner.session(|| match replay() {
        Outcome::Refuted(found) => Outcome::Refuted(found),
        _ if runner.shares_thread_locals() => runner.faithfully(replay),
        outcome => outcome,
    });
    let executions = runner.statistics().executions;
    publish(Conclusion {
        executions,
        ..Conclusion::new(claim, outcome)
    });
}
