//! Values and histories as data that shares no memory with its source.

use linpoint_spec::{Call, History, Value};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
pub(crate) enum Plain {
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

/// Writes a history as its events, for `#[serde(with)]`.
pub(crate) fn serialize<S: Serializer>(history: &History, out: S) -> Result<S::Ok, S::Error> {
    let mut events = Vec::new();
    for (index, operation) in history.operations().iter().enumerate() {
        let (method, args) = operation.call.parts();
        let args = args.iter().map(Plain::from).collect();
        let invoke = Event::Invoke(operation.thread, method.to_owned(), args);
        events.push((operation.invoked, invoke));
        if let Some(response) = &operation.response {
            let respond = Event::Respond(index, (&response.result).into());
            events.push((response.at, respond));
        }
    }
    events.sort_unstable_by_key(|(time, _)| *time);
    out.collect_seq(events.into_iter().map(|(_, event)| event))
}

/// Reads what [`serialize`] writes.
pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<History, D::Error> {
    let mut history = History::new();
    for event in Vec::deserialize(input)? {
        match event {
            Event::Invoke(thread, method, args) => {
                let args = args.into_iter().map(Value::from);
                history.invoke(thread, Call::new(&method, args));
            }
            Event::Respond(index, result) => history.respond(index, result),
        }
    }
    Ok(history)
}
