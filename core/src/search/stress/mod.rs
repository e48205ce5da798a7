//! The search on real threads: each scenario many times, and one long run.

mod batches;

use std::time::Duration;

use linpoint_machine::hash;
use linpoint_spec::Property;

use super::{Assignment, Conclusion, Doubt, Outcome, Publish};
use crate::engine::threads::long_run;
use crate::generate::{After, Generator, Size};
use crate::token::Token;
use batches::Stress;

/// How much to run. The clock has a say here, since a busy machine slows real threads a
/// hundredfold, and their verdicts never come from the seed alone.
struct Quota {
    scenarios: u64,
    /// The search goes on until so many calls have overlapped.
    overlaps: u64,
    time: Duration,
    /// The calls of the long run.
    long_run: usize,
}

const ALONE: Quota = Quota {
    scenarios: 1500,
    overlaps: 20_000,
    time: Duration::from_secs(5),
    long_run: 1_000_000,
};
const AFTER_A_MODEL: Quota = Quota {
    scenarios: 60,
    overlaps: 0,
    time: Duration::from_millis(150),
    long_run: 20_000,
};
const REPLAY_TIME: Duration = Duration::from_secs(20);

/// From a single race, which shrinks best, to many calls, which overlap most.
static SIZES: [Size; 4] = [
    Size {
        threads: 2..=2,
        before: 0..=2,
        parallel: 2..=4,
        after: After::Calls(0..=2),
    },
    Size {
        threads: 2..=2,
        before: 0..=2,
        parallel: 4..=12,
        after: After::Calls(0..=3),
    },
    Size {
        threads: 2..=4,
        before: 0..=2,
        parallel: 4..=10,
        after: After::Calls(0..=2),
    },
    Size {
        threads: 2..=3,
        before: 0..=2,
        parallel: 12..=20,
        after: After::Calls(0..=3),
    },
];

/// Publishes one conclusion for each of the assignment's claims.
pub(crate) fn run(assignment: &Assignment, publish: Publish<'_>) {
    let (target, settings) = (&assignment.target, &assignment.settings);
    let quota = if assignment.is_sole_engine {
        ALONE
    } else {
        AFTER_A_MODEL
    };
    let mut generators: Vec<_> = (0..)
        .zip(&SIZES)
        .map(|(index, size)| Generator::new(size, hash::mix(settings.seed, index)))
        .collect();
    let (mut stress, mut open, mut scenarios) = (
        Stress::new(assignment, publish),
        assignment.claims.clone(),
        0,
    );
    for draw in 0.. {
        let wants_overlap = target.roles.allows_overlap() && stress.overlapped < quota.overlaps;
        let is_required =
            (scenarios < quota.scenarios || wants_overlap) && stress.started.elapsed() < quota.time;
        if open.is_empty() || stress.pool.is_hung() || !assignment.allows_more(is_required) {
            if is_required && assignment.is_sole_engine && !settings.is_overtime {
                stress.doubt.get_or_insert(Doubt::OutOfTime(None));
            }
            break;
        }
        assignment.heartbeat.beat();
        let Some(program) = generators[draw % SIZES.len()]
            .next(target)
            .and_then(|scenario| stress.load(scenario))
        else {
            continue;
        };
        scenarios += 1;
        if let Some((claim, failure)) = stress.batch(&program, &open) {
            let executions = stress.executions;
            let (scenario, failure) = stress.shrink(claim, program.scenario.clone(), failure);
            open.retain(|claim| {
                let counterexample = stress.counterexample(*claim, &scenario, &failure);
                counterexample
                    .map(|counterexample| {
                        stress.publish(Conclusion::new(*claim, counterexample), executions)
                    })
                    .is_none()
            });
        }
    }
    let linearizable = Property::Linearizable.into();
    if open.contains(&linearizable)
        && stress.doubt.is_none()
        && long_run::suits(target)
        && assignment.allows_more(true)
        && let Some(counterexample) = stress.long_run(&long_run::scenario(target), quota.long_run)
    {
        open.retain(|claim| *claim != linearizable);
        stress.publish(
            Conclusion::new(linearizable, counterexample),
            stress.executions,
        );
    }
    // A hang casts doubt on progress, even if every claim here has its witness.
    if open.is_empty() && matches!(stress.doubt, Some(Doubt::Hung(..))) {
        open.push(assignment.claims[0]);
    }
    for claim in open {
        stress.publish(
            Conclusion::new(claim, stress.survival(claim, scenarios)),
            stress.executions,
        );
    }
}

/// Real threads cannot follow a schedule, so this runs the scenario until it fails again.
pub(crate) fn replay(assignment: &Assignment, token: &Token, publish: Publish<'_>) {
    let (mut stress, claim) = (Stress::new(assignment, publish), assignment.claims[0]);
    let program = stress.load(token.scenario.clone());
    if program.is_none() && !(token.scenario.endless && long_run::suits(&assignment.target)) {
        return publish(Conclusion::new(claim, Doubt::StaleToken));
    }
    let mut counterexample = None;
    while counterexample.is_none()
        && stress.doubt.is_none()
        && stress.started.elapsed() < REPLAY_TIME
    {
        counterexample = match &program {
            Some(program) => stress
                .batch(program, &[claim])
                .and_then(|(_, failure)| stress.counterexample(claim, &token.scenario, &failure)),
            None => stress.long_run(&token.scenario, ALONE.long_run),
        };
    }
    let outcome = counterexample.map_or(Doubt::NotReproduced.into(), Outcome::from);
    stress.publish(Conclusion::new(claim, outcome), stress.executions);
}
