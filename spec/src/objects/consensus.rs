//! Consensus: each thread proposes a value, and all decide on the same proposal.

use crate::{Call, History, Outcomes, Spec, Value};

/// A consensus protocol for threads that are numbered from 0. Each calls it once.
pub trait Consensus<T> {
    /// Proposes `value` for thread `me`, and answers the value that all agree on.
    fn decide(&self, me: usize, value: T) -> T;
}

/// Says which two decisions differ, if any do.
pub fn breach_of_agreement(history: &History) -> Option<String> {
    let mut decisions = history.answers().map(|(_, decision)| decision);
    let first = decisions.next()?;
    let other = decisions.find(|other| *other != first)?;
    Some(format!("one thread decided {first}, and another {other}"))
}

/// Says which decision nobody had proposed by then, if there is one.
pub fn breach_of_validity(history: &History) -> Option<String> {
    let (_, decision) = history.answers().find(|(call, decision)| {
        let mut begun = (history.operations().iter()).filter(|other| !call.precedes(other));
        !begun.any(|other| other.call.args().first() == Some(decision))
    })?;
    Some(format!(
        "a thread decided {decision}, which nobody had proposed"
    ))
}

/// The spec of consensus: `decide(value)` answers the first value that was proposed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ConsensusSpec(Option<Value>);

impl Spec for ConsensusSpec {
    /// The proposal.
    type Op = Value;

    fn decode(&self, _thread: usize, call: &Call) -> Option<Value> {
        match call.parts() {
            ("decide", [value]) => Some(value.clone()),
            _ => None,
        }
    }

    fn step(self, proposal: &Value) -> Outcomes<Self> {
        let decision = self.0.unwrap_or_else(|| proposal.clone());
        Outcomes::one(decision.clone(), Self(Some(decision)))
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
