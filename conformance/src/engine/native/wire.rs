//! Findings and values as data that shares no memory with its source.

use linpoint_spec::{Call, Claim, History, Value};
use serde::{Deserialize, Serialize};

use crate::{Finding, Verdict};

#[derive(Serialize, Deserialize)]
pub(super) enum Plain {
    Unit,
    Nil,
    Bool(bool),
    Int(i64),
    Symbol(String),
    Text(String),
    List(Vec<Plain>),
}

impl From<&Value> for Plain {
    fn from(value: &Value) -> Self {
        match value {
            Value::Unit => Self::Unit,
            Value::Nil => Self::Nil,
            Value::Bool(truth) => Self::Bool(*truth),
            Value::Int(number) => Self::Int(*number),
            Value::Symbol(name) => Self::Symbol(name.to_string()),
            Value::Text(text) => Self::Text(text.to_string()),
            Value::List(elements) => Self::List(elements.iter().map(Self::from).collect()),
            other => unreachable!("{other} is a kind of value that cannot be copied"),
        }
    }
}

impl From<Plain> for Value {
    fn from(plain: Plain) -> Self {
        match plain {
            Plain::Unit => Self::Unit,
            Plain::Nil => Self::Nil,
            Plain::Bool(truth) => Self::Bool(truth),
            Plain::Int(number) => Self::Int(number),
            Plain::Symbol(name) => Self::Symbol(name.into()),
            Plain::Text(text) => Self::Text(text.into()),
            Plain::List(elements) => elements.into(),
        }
    }
}

#[derive(Serialize, Deserialize)]
enum Event {
    /// A thread, a method and its arguments.
    Invoke(usize, String, Vec<Plain>),
    /// An index into the history, and the result.
    Respond(usize, Plain),
}

/// A finding, with the parts that its own serialisation leaves out.
#[derive(Serialize, Deserialize)]
pub(super) struct Message {
    /// An index into the assignment's claims.
    claim: usize,
    finding: Finding,
    events: Vec<(usize, Event)>,
}

impl Message {
    pub fn new(finding: Finding, claims: &[Claim]) -> Self {
        let mut events = Vec::new();
        let operations = finding.witness().map(|it| it.history().operations());
        for (index, operation) in operations.unwrap_or_default().iter().enumerate() {
            let (method, args) = operation.call.parts();
            let args = args.iter().map(Plain::from).collect();
            let invoke = Event::Invoke(operation.thread, method.to_owned(), args);
            events.push((operation.invoked, invoke));
            if let Some(response) = &operation.response {
                let respond = Event::Respond(index, (&response.result).into());
                events.push((response.at, respond));
            }
        }
        events.sort_by_key(|(time, _)| *time);
        let claim = claims.iter().position(|claim| *claim == finding.claim);
        Self {
            claim: claim.expect("a finding is about an assigned claim"),
            finding,
            events,
        }
    }

    pub fn open(mut self, claims: &[Claim]) -> Finding {
        let mut history = History::new();
        for (_, event) in self.events {
            match event {
                Event::Invoke(thread, method, args) => {
                    history.invoke(
                        thread,
                        Call::new(&method, args.into_iter().map(Value::from)),
                    );
                }
                Event::Respond(index, result) => history.respond(index, result),
            }
        }
        if let Verdict::Violated(witness) = &mut self.finding.verdict {
            witness.history = history;
        }
        self.finding.claim = claims[self.claim];
        self.finding
    }
}
