//! The real-threads engine. It needs no instrumentation and sees the real hardware, but only the
//! schedules that happen to occur, and only the calls' results.

mod crew;
mod marathon;
mod stress;

use std::time::Duration;

use linpoint_spec::Property;

use super::Assignment;
use crate::scenario::generate::{Generator, Size};
use crate::token::Token;
use crate::{Finding, hash};
use stress::Stress;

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

static SIZES: [Size; 4] = [
    Size::finite([2..=2, 0..=2, 2..=4, 0..=2]),
    Size::finite([2..=2, 0..=2, 4..=12, 0..=3]),
    Size::finite([2..=4, 0..=2, 4..=10, 0..=2]),
    Size::finite([2..=3, 0..=2, 12..=20, 0..=3]),
];

pub(super) fn search(assignment: &Assignment) {
    let (target, settings) = (&assignment.target, &assignment.settings);
    let quota = if assignment.is_sole_engine {
        ALONE
    } else {
        AFTER_A_MODEL
    };
    let seed = hash::mix(settings.seed, hash::of_bytes(target.name.as_bytes()));
    let mut generators: Vec<_> = (0..)
        .zip(&SIZES)
        .map(|(index, size)| Generator::new(size, hash::mix(seed, index)))
        .collect();
    let (mut stress, mut open, mut scenarios) =
        (Stress::new(assignment), assignment.claims.clone(), 0);
    for draw in 0.. {
        let wants_overlap = target.roles.allows_overlap() && stress.overlapped < quota.overlaps;
        let is_required =
            (scenarios < quota.scenarios || wants_overlap) && stress.started.elapsed() < quota.time;
        if open.is_empty() || stress.crew.is_hung() || !assignment.allows_more(is_required) {
            if is_required && assignment.is_sole_engine && !settings.is_overtime {
                stress
                    .doubt
                    .get_or_insert_with(|| "the time budget ran out".to_owned());
            }
            break;
        }
        assignment.pulse.beat();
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
                let witness = stress.witness(*claim, &scenario, &failure);
                witness
                    .map(|witness| stress.publish(Finding::violated(*claim, witness), executions))
                    .is_none()
            });
        }
    }
    let linearizable = Property::Linearizable.into();
    if open.contains(&linearizable)
        && stress.doubt.is_none()
        && marathon::suits(target)
        && assignment.allows_more(true)
        && let Some(witness) = stress.long_run(&marathon::scenario(target), quota.long_run)
    {
        open.retain(|claim| *claim != linearizable);
        stress.publish(Finding::violated(linearizable, witness), stress.executions);
    }
    for claim in open {
        stress.publish(stress.survival(claim, scenarios), stress.executions);
    }
}

/// Real threads cannot follow a schedule, so this runs the scenario until it fails again.
pub(super) fn replay(assignment: &Assignment, token: &Token) {
    let (mut stress, claim) = (Stress::new(assignment), assignment.claims[0]);
    let program = stress.load(token.scenario.clone());
    if program.is_none() && !(token.scenario.endless && marathon::suits(&assignment.target)) {
        return assignment.publish(Finding::stale(claim));
    }
    let mut witness = None;
    while witness.is_none() && stress.doubt.is_none() && stress.started.elapsed() < REPLAY_TIME {
        witness = match &program {
            Some(program) => stress
                .batch(program, &[claim])
                .and_then(|(_, failure)| stress.witness(claim, &token.scenario, &failure)),
            None => stress.long_run(&token.scenario, ALONE.long_run),
        };
    }
    let finding = witness.map_or_else(
        || Finding::not_reproduced(claim),
        |witness| Finding::violated(claim, witness),
    );
    stress.publish(finding, stress.executions);
}
