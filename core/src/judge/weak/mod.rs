//! Judging an execution on weak memory, where only happens-before orders the calls.

mod consistency;
mod exclusion;
pub(super) mod missing;
mod prelude;
mod timing;

use linpoint_machine::Causality;
use linpoint_spec::Property;

use super::{Judge, Violation};
use crate::execution::Execution;
use crate::object::Condition;
use crate::oracle::checker_for;

/// A limit was reached before the answer.
pub(super) struct TooHard;

/// Why the execution refutes the property, if it does. Faults are not looked at.
pub(super) fn judge(
    judge: &Judge<'_>,
    property: Property,
    execution: &Execution,
    causality: &Causality,
) -> Result<Option<Violation>, TooHard> {
    let (oracle, setup, history) = (&judge.target.oracle, &judge.setup, &execution.log.history);
    Ok(match judge.condition(property) {
        Some(_) if causality.unobserved > 0 => {
            prelude::judge(judge, property, execution, causality)?
        }
        Some(Condition::Consistency) => {
            let first = oracle.first_state(setup);
            let checker = checker_for(first.clone(), property, history);
            let is_totally_ordered = judge.target.interface.is_totally_ordered;
            consistency::refute(&*checker, &first, history, causality, is_totally_ordered)?
                .map(Violation::Inconsistent)
        }
        Some(Condition::Exclusion) => super::exclusion::judge(oracle, setup, execution)
            .or_else(|| exclusion::judge(oracle, setup, execution, causality)),
        Some(Condition::Rule(rule)) => {
            let Some(cause) = rule(setup, history) else {
                return Ok(None);
            };
            let is_kept = timing::any(history, causality, &|other| rule(setup, other).is_none())?;
            (!is_kept).then_some(Violation::BrokenRule(cause))
        }
        None if property == Property::RaceFree => causality.race.map(Violation::Race),
        None => None,
    })
}
