//! Judges: whether an execution refutes a claim, and why. They read only the execution, and answer
//! with data.

mod cancellation;
mod exclusion;
mod growth;
mod memo;
mod overtaking;
pub(crate) mod progress;
mod sequel;
mod signature;
mod time_outs;
mod waiting;
mod weak;

use std::borrow::Cow;

use linpoint_machine::{Causality, Fault, ThreadSet};
use linpoint_spec::{Claim, Decision, Property, Refutation};

pub(crate) use memo::Memo;
pub(crate) use sequel::Sequel;
pub(crate) use signature::Signature;
pub(crate) use weak::missing::{Lack, missing_orderings};

use crate::erased::{AnySpec, Precedes};
use crate::execution::Execution;
use crate::lenient;
use crate::object::{Condition, Interface, Setup};
use crate::oracle::{decide_from, refute_from};
use crate::target::Target;

/// Why an execution refutes a claim. Calls are indices into its history.
#[derive(Clone, Debug)]
pub(crate) enum Violation {
    /// No order of the calls meets a consistency condition.
    Inconsistent(Refutation),
    /// The call `newcomer` acquired the object while the `holders` still had it.
    Overlap {
        holders: Vec<usize>,
        newcomer: usize,
    },
    /// As above, in that no release of theirs happens before it.
    UnorderedHolds {
        holders: Vec<usize>,
        newcomer: usize,
    },
    /// These calls of one thread began after `waiter` had left its doorway, and entered first.
    Overtaken {
        waiter: usize,
        by: Vec<usize>,
    },
    /// A method's calls keep getting longer. Each of these took more steps than any before it, and
    /// comes with its number among the method's calls.
    Growth {
        longest: [(usize, usize); 3],
    },
    /// One of the object's own rules says this.
    BrokenRule(String),
    /// These two steps race.
    Race([usize; 2]),
    Fault(Fault),
    /// These threads wait for ever, which they would not if the dropped calls had taken no effect.
    Stranded(ThreadSet),
    /// The last so many `turns` repeat for ever, and deny the `victims` what they are promised.
    Cycle {
        turns: usize,
        victims: ThreadSet,
    },
}

/// Whether the fault refutes `property`. After a panic or undefined behaviour a call has no answer
/// that a spec could allow, but that says nothing about progress.
fn refutes(fault: &Fault, property: Property) -> bool {
    match fault {
        Fault::UnseenWait { .. } | Fault::Uncontrolled { .. } => false,
        Fault::LostWakeUp { .. } => property.implies(Property::DeadlockFree),
        _ if property.is_progress() || property.needs_doorway() => false,
        Fault::Panic { .. } => ![Property::MemorySafe, Property::RaceFree].contains(&property),
        _ if fault.cuts_short() => property != Property::RaceFree,
        _ => property == Property::MemorySafe,
    }
}

/// The execution's fault, if that refutes the claim.
pub(crate) fn refuting_fault(claim: Claim, execution: &Execution) -> Option<&Fault> {
    let is_in_scope = |fault: &&Fault| match (fault, claim.method) {
        (Fault::LostWakeUp { thread }, Some(method)) => {
            let mut calls = execution.log.history.operations().iter();
            (calls.rfind(|it| it.thread == *thread)).is_some_and(|it| it.call.method() == method)
        }
        _ => true,
    };
    let fault = execution.fault.as_ref().filter(is_in_scope);
    fault.filter(|fault| refutes(fault, claim.property))
}

/// Whether one call happens before another, by their indices in the whole history.
fn happens_before(causality: &Causality) -> impl Fn(usize, usize) -> bool {
    let index = |call: usize| call.checked_sub(causality.unobserved);
    move |earlier, later| match (index(earlier), index(later)) {
        (Some(earlier), Some(later)) => causality.precedes(earlier, later),
        _ => earlier < later,
    }
}

/// The execution as the spec must be shown it. See [`lenient::relax`].
pub(crate) fn relaxed<'e>(
    interface: &Interface,
    execution: &'e Execution,
    cancel_safety: Option<Claim>,
) -> Cow<'e, Execution> {
    let order = execution.causality.as_ref().map(happens_before);
    let order = order.as_ref().map(|it| it as Precedes<'_>);
    let mut relaxed = Cow::Borrowed(execution);
    if let Some(history) = lenient::relax(interface, &execution.log.history, order, cancel_safety) {
        relaxed.to_mut().log.history = history;
    }
    relaxed
}

/// Judges finite executions of one scenario.
pub(crate) struct Judge<'a> {
    pub target: &'a Target,
    pub setup: Setup,
}

impl Judge<'_> {
    /// Whether the execution keeps the claim. This is the cheap question that a search asks.
    pub fn decide(&self, claim: Claim, execution: &Execution) -> Decision {
        if refuting_fault(claim, execution).is_some() {
            return Decision::No;
        } else if claim.property == Property::CancelSafe {
            return cancellation::decide(self, claim, execution);
        }
        let execution = &*self.as_judged(claim.property, execution);
        if let Some(causality) = &execution.causality {
            return match weak::judge(self, claim.property, execution, causality) {
                Ok(None) => Decision::Yes,
                Ok(Some(_)) => Decision::No,
                Err(weak::TooHard) => Decision::Undecided,
            };
        }
        match self.condition(claim.property) {
            Some(Condition::Consistency) => self.decide_consistency(claim.property, execution),
            _ if self.explain_history(claim, execution).is_some() => Decision::No,
            _ => Decision::Yes,
        }
    }

    /// Why the execution refutes the claim, if it does.
    pub fn explain(&self, claim: Claim, execution: &Execution) -> Option<Violation> {
        let fault = || refuting_fault(claim, execution).cloned();
        let violation = match claim.property {
            Property::CancelSafe => cancellation::explain(self, claim, execution),
            property => self.explain_history(claim, &self.as_judged(property, execution)),
        };
        violation.or_else(|| fault().map(Violation::Fault))
    }

    /// Only a consistency condition asks the spec about every call.
    fn as_judged<'e>(&self, property: Property, execution: &'e Execution) -> Cow<'e, Execution> {
        match self.condition(property) {
            Some(Condition::Consistency) => relaxed(&self.target.interface, execution, None),
            _ => Cow::Borrowed(execution),
        }
    }

    fn first_state(&self) -> AnySpec {
        self.target.oracle.first_state(&self.setup)
    }

    /// What follows the execution's prelude, if it has one.
    pub fn sequel<'e>(&self, execution: &'e Execution) -> Option<Sequel<'e>> {
        let has_prelude = execution.log.notes.first()?.is_unobserved;
        has_prelude.then(|| Sequel::of(self.first_state(), execution))
    }

    fn decide_consistency(&self, condition: Property, execution: &Execution) -> Decision {
        if let Some(sequel) = self.sequel(execution) {
            // A weaker condition may still be met by an order that mixes the prelude in.
            let decision = decide_from(sequel.first, condition, &sequel.history);
            if decision == Decision::Yes || condition == Property::Linearizable {
                return decision;
            }
        }
        decide_from(self.first_state(), condition, &execution.log.history)
    }

    fn refute_consistency(&self, condition: Property, execution: &Execution) -> Option<Refutation> {
        match self
            .sequel(execution)
            .filter(|_| condition == Property::Linearizable)
        {
            Some(sequel) => refute_from(sequel.first.clone(), condition, &sequel.history)
                .map(|refutation| sequel.in_whole(refutation)),
            None => refute_from(self.first_state(), condition, &execution.log.history),
        }
    }

    /// Whether the history alone decides the claim, so that equal histories get equal decisions.
    fn reads_only_history(&self, claim: Claim) -> bool {
        self.condition(claim.property).is_some() || claim.property == Property::CancelSafe
    }

    fn condition(&self, property: Property) -> Option<&Condition> {
        self.target.interface.condition(property)
    }

    fn explain_history(&self, claim: Claim, execution: &Execution) -> Option<Violation> {
        let property = claim.property;
        if let Some(causality) = &execution.causality {
            return weak::judge(self, property, execution, causality).ok()?;
        }
        let (oracle, setup, history) = (&self.target.oracle, &self.setup, &execution.log.history);
        match (self.condition(property), property) {
            (Some(Condition::Consistency), _) => {
                (self.refute_consistency(property, execution)).map(Violation::Inconsistent)
            }
            (Some(Condition::Exclusion), _) => exclusion::judge(oracle, setup, execution),
            (Some(Condition::Rule(rule)), _) => rule(setup, history).map(Violation::BrokenRule),
            (None, Property::BoundedWaitFree) => growth::judge(execution, claim.method),
            (None, Property::Fcfs) => overtaking::judge(execution, 0),
            (None, Property::BoundedWaitingBy(times)) => overtaking::judge(execution, times.into()),
            (None, _) => None,
        }
    }
}
