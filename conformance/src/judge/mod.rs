//! Judges: whether an execution refutes a claim, and why. They read only the execution.

mod consistency;
mod exclusion;
mod memo;
mod oracle;
mod overtaking;
pub(crate) mod progress;
mod waiting;
mod weak;

use linpoint_spec::{Claim, Decision, Property, Refutation};

pub(crate) use memo::Memo;
pub(crate) use oracle::{Oracle, SpecOracle};

use crate::Setup;
use crate::execution::Execution;
use crate::object::Condition;
use crate::target::Target;

/// Why an execution refutes a claim.
#[derive(Clone, Debug, Default)]
pub(crate) struct Violation {
    /// A clause that can follow a colon.
    pub cause: String,
    /// Further sentences, such as what the spec allowed.
    pub notes: Vec<String>,
    /// The calls at fault, as indices into the history.
    pub culprits: Vec<usize>,
    /// The checker's best order, if a consistency condition fails.
    pub refutation: Option<Refutation>,
}

impl Violation {
    fn new(cause: String, culprits: Vec<usize>) -> Self {
        Self {
            cause,
            culprits,
            ..Self::default()
        }
    }
}

/// Judges finite executions of one scenario.
pub(crate) struct Judge<'a> {
    pub target: &'a Target,
    pub setup: Setup,
}

impl Judge<'_> {
    /// Whether the execution keeps the claim. This is the cheap question that a search asks.
    pub fn decide(&self, claim: Claim, execution: &Execution) -> Decision {
        if execution
            .fault
            .as_ref()
            .is_some_and(|fault| fault.refutes(claim.property))
        {
            return Decision::No;
        }
        if let Some(causality) = &execution.causality {
            return match weak::judge(self, claim.property, execution, causality) {
                Ok(None) => Decision::Yes,
                Ok(Some(_)) => Decision::No,
                Err(weak::TooHard) => Decision::Undecided,
            };
        }
        match self.condition(claim.property) {
            Some(Condition::Consistency) => {
                self.target
                    .oracle
                    .decide(claim.property, &self.setup, &execution.history)
            }
            _ if self.explain_history(claim.property, execution).is_some() => Decision::No,
            _ => Decision::Yes,
        }
    }

    /// Why the execution refutes the claim, if it does.
    pub fn explain(&self, claim: Claim, execution: &Execution) -> Option<Violation> {
        let mut violation = self
            .explain_history(claim.property, execution)
            .or_else(|| {
                let fault = execution
                    .fault
                    .as_ref()
                    .filter(|fault| fault.refutes(claim.property))?;
                let last = execution.turns.last().map(|turn| turn.operation as usize);
                let pending =
                    last.filter(|last| execution.history.operations()[*last].response.is_none());
                Some(Violation::new(
                    fault.to_string(),
                    pending.into_iter().collect(),
                ))
            })?;
        violation.notes.extend(weak::stale_accesses(execution));
        Some(violation)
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
        let (oracle, history) = (&*self.target.oracle, &execution.history);
        match (self.condition(property), property) {
            (Some(Condition::Consistency), _) => {
                let refutation = oracle.refute(property, &self.setup, history)?;
                Some(consistency::describe(history, &refutation))
            }
            (Some(Condition::Exclusion), _) => exclusion::judge(oracle, &self.setup, execution),
            (Some(Condition::Rule(rule)), _) => {
                rule(&self.setup, history).map(|cause| Violation::new(cause, Vec::new()))
            }
            (None, Property::Fcfs) => overtaking::judge(execution, 0),
            (None, Property::BoundedWaitingBy(times)) => overtaking::judge(execution, times.into()),
            (None, _) => None,
        }
    }
}
