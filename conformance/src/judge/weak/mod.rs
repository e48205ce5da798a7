//! Judging an execution on weak memory, where only happens-before orders the calls.

pub(super) mod consistency;
mod exclusion;
mod timing;

use linpoint_spec::Property;

use super::{Judge, Violation};
use crate::causality::{Causality, Stale};
use crate::execution::{Action, Execution};
use crate::object::Condition;
use crate::report::source::place;
use crate::report::words::thread_name;

/// How many stale accesses get a sentence. The steps mark them all.
const STALE_TOLD: usize = 3;

/// A limit was reached before the answer.
pub(crate) struct TooHard;

/// Why the execution refutes the property, if it does. Faults are not looked at.
pub(super) fn judge(
    judge: &Judge<'_>,
    property: Property,
    execution: &Execution,
    causality: &Causality,
) -> Result<Option<Violation>, TooHard> {
    let (oracle, setup, history) = (&*judge.target.oracle, &judge.setup, &execution.history);
    Ok(match judge.condition(property) {
        Some(Condition::Consistency) => oracle
            .refute_weakly(property, setup, history, causality)?
            .map(|refutation| super::consistency::describe(history, &refutation)),
        Some(Condition::Exclusion) => super::exclusion::judge(oracle, setup, execution)
            .or_else(|| exclusion::judge(oracle, setup, execution, causality)),
        Some(Condition::Rule(rule)) => {
            let Some(cause) = rule(setup, history) else {
                return Ok(None);
            };
            let is_kept = timing::any(history, causality, &|other| rule(setup, other).is_none())?;
            (!is_kept).then(|| Violation::new(cause, Vec::new()))
        }
        None if property == Property::RaceFree => {
            causality.race.map(|steps| race(execution, steps))
        }
        None => None,
    })
}

/// Sentences on the stale loads and stores.
pub(super) fn stale_accesses(execution: &Execution) -> Vec<String> {
    let all = (execution.causality.iter()).flat_map(|causality| &causality.stale);
    let tell = |stale: &Stale| {
        let [late, missed] = [stale.access, stale.missed].map(|step| access(execution, step));
        let fate = match execution.steps[stale.access].action {
            Action::Store => "is overwritten by",
            _ => "misses",
        };
        format!("{late} is stale: it {fate} {missed}, which does not happen before it.")
    };
    let mut sentences: Vec<String> = all.map(tell).collect();
    sentences.dedup();
    sentences.truncate(STALE_TOLD);
    sentences
}

fn race(execution: &Execution, steps: [usize; 2]) -> Violation {
    let [first, second] = steps.map(|step| access(execution, step));
    let calls = steps.map(|step| execution.turn_of(step).operation as usize);
    let mut violation = Violation::new(format!("{second} races with {first}"), calls.into());
    violation.notes.push(
        "Neither happens before the other: no chain of releases and acquires leads from the first \
         to the second."
            .to_owned(),
    );
    violation
}

/// As in `T0's write at queue.rs:7`.
fn access(execution: &Execution, index: usize) -> String {
    let step = &execution.steps[index];
    let what = match step.action {
        Action::Load => "load",
        Action::Store => "store",
        Action::ReadCell => "read",
        Action::WriteCell => "write",
        Action::Alloc => "making of a node",
        Action::Follow => "use of a node",
        Action::Free => "freeing of a node",
        _ => step.name,
    };
    let thread = thread_name(execution.turn_of(index).thread.into());
    format!("{thread}'s {what} at {}", place(step.site))
}
