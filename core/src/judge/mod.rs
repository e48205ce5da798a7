//! Judges: whether an execution refutes a claim, and why. They read only the execution, and answer
//! with data.

mod exclusion;
mod memo;
mod overtaking;
pub(crate) mod progress;
mod waiting;
mod weak;

use linpoint_machine::{Fault, ThreadSet};
use linpoint_spec::{Claim, Decision, Property, Refutation};

pub(crate) use memo::Memo;

use crate::execution::Execution;
use crate::object::{Condition, Setup};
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
    /// One of the object's own rules says this.
    BrokenRule(String),
    /// These two steps race.
    Race([usize; 2]),
    Fault(Fault),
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
        _ if property.is_progress() || property.needs_doorway() => false,
        Fault::Panic { .. } => ![Property::MemorySafe, Property::RaceFree].contains(&property),
        _ if fault.cuts_short() => property != Property::RaceFree,
        _ => property == Property::MemorySafe,
    }
}

/// The execution's fault, if that refutes the claim.
pub(crate) fn refuting_fault(claim: Claim, execution: &Execution) -> Option<&Fault> {
    (execution.fault.as_ref()).filter(|fault| refutes(fault, claim.property))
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
        }
        if let Some(causality) = &execution.causality {
            return match weak::judge(self, claim.property, execution, causality) {
                Ok(None) => Decision::Yes,
                Ok(Some(_)) => Decision::No,
                Err(weak::TooHard) => Decision::Undecided,
            };
        }
        let (oracle, history) = (&self.target.oracle, &execution.log.history);
        match self.condition(claim.property) {
            Some(Condition::Consistency) => oracle.decide(claim.property, &self.setup, history),
            _ if self.explain_history(claim.property, execution).is_some() => Decision::No,
            _ => Decision::Yes,
        }
    }

    /// Why the execution refutes the claim, if it does.
    pub fn explain(&self, claim: Claim, execution: &Execution) -> Option<Violation> {
        let fault = || refuting_fault(claim, execution).cloned();
        (self.explain_history(claim.property, execution)).or_else(|| fault().map(Violation::Fault))
    }

    /// Whether the history alone decides the claim, so that equal histories get equal decisions.
    fn reads_only_history(&self, claim: Claim) -> bool {
        self.condition(claim.property).is_some()
    }

    fn condition(&self, property: Property) -> Option<&Condition> {
        self.target.interface.condition(property)
    }

    fn explain_history(&self, property: Property, execution: &Execution) -> Option<Violation> {
        if let Some(causality) = &execution.causality {
            return weak::judge(self, property, execution, causality).ok()?;
        }
        let (oracle, setup, history) = (&self.target.oracle, &self.setup, &execution.log.history);
        match (self.condition(property), property) {
            (Some(Condition::Consistency), _) => {
                (oracle.refute(property, setup, history)).map(Violation::Inconsistent)
            }
            (Some(Condition::Exclusion), _) => exclusion::judge(oracle, setup, execution),
            (Some(Condition::Rule(rule)), _) => rule(setup, history).map(Violation::BrokenRule),
            (None, Property::Fcfs) => overtaking::judge(execution, 0),
            (None, Property::BoundedWaitingBy(times)) => overtaking::judge(execution, times.into()),
            (None, _) => None,
        }
    }
}
