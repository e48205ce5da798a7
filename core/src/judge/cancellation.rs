//! Cancel safety: the execution must be right even if its dropped calls took no effect.

use linpoint_machine::Fault;
use linpoint_spec::{Claim, Decision, Property};

use super::progress::LassoJudge;
use super::{Judge, Violation};
use crate::execution::Execution;
use crate::lenient::is_dropped_under;

/// The execution in which the dropped calls that the claim is about took no effect, if it has any.
fn without_effects(judge: &Judge<'_>, claim: Claim, execution: &Execution) -> Option<Execution> {
    let (interface, calls) = (&judge.target.interface, execution.log.history.operations());
    let has_any = (calls.iter()).any(|call| is_dropped_under(claim, interface, call));
    has_any.then(|| super::relaxed(interface, execution, Some(claim)).into_owned())
}

pub(super) fn decide(judge: &Judge<'_>, claim: Claim, execution: &Execution) -> Decision {
    let Some(strict) = without_effects(judge, claim, execution) else {
        return Decision::Yes;
    };
    match judge.decide(Property::Linearizable.into(), &strict) {
        _ if lost_wake_up(execution).is_some() => Decision::No,
        Decision::Yes => may_be_stranded(judge, &strict),
        decision => decision,
    }
}

pub(super) fn explain(judge: &Judge<'_>, claim: Claim, execution: &Execution) -> Option<Violation> {
    let strict = without_effects(judge, claim, execution)?;
    let stranded = || Violation::Stranded(execution.calling());
    (judge.explain(Property::Linearizable.into(), &strict))
        .or_else(|| lost_wake_up(execution).cloned().map(Violation::Fault))
        .or_else(|| (may_be_stranded(judge, &strict) == Decision::No).then(stranded))
}

fn lost_wake_up(execution: &Execution) -> Option<&Fault> {
    (execution.fault.as_ref()).filter(|fault| matches!(fault, Fault::LostWakeUp { .. }))
}

/// Whether the spec tells the calls to wait that are left when no thread can move. A lost item or
/// permit may show in no other way.
fn may_be_stranded(judge: &Judge<'_>, execution: &Execution) -> Decision {
    if !execution.is_stranded || execution.calling().is_empty() {
        return Decision::Yes;
    }
    let judge = LassoJudge {
        target: judge.target,
        setup: judge.setup,
        claims: &[],
    };
    judge.excuses(execution.calling(), execution, execution.events)
}
