//! What Jepsen's `:value` means for each shape of method.

use std::borrow::Cow;

use linpoint_spec::Value;

use super::event::is_name;
use crate::error::quote;
use crate::model::Shape;
use crate::{Model, values};

/// A value, or what the file should have had in its place.
type Understood<T> = Result<T, String>;

pub(super) fn pair(value: &Value) -> Option<(&Value, &Value)> {
    match value.as_list()? {
        [first, second] => Some((first, second)),
        _ => None,
    }
}

/// Whether an invocation with the value `[first second]` only makes sense as a tuple of
/// `jepsen.independent`, whose first element is a key.
pub(super) fn shows_a_key(shape: Shape, (first, second): (&Value, &Value)) -> bool {
    let is_scalar = !matches!(first, Value::Nil | Value::List(_));
    match shape {
        Shape::Query | Shape::Signal | Shape::Clear | Shape::Elements | Shape::Drain => {
            *second == Value::Nil
        }
        Shape::Cas => is_scalar && pair(second).is_some(),
        Shape::Txn => is_scalar && second.as_list().is_some(),
        Shape::Update | Shape::Member | Shape::Lookup => false,
    }
}

/// The arguments of a call that is invoked with `value`.
#[inline]
pub(super) fn arguments(shape: Shape, value: Option<&Value>) -> Understood<Cow<'_, [Value]>> {
    let value = match (shape, value) {
        // Some tools fill in the invocation of a read with its result.
        _ if shape.arity() == 0 => return Ok(Cow::Borrowed(&[])),
        (_, None) => return Err("a value".to_owned()),
        (_, Some(value)) => value,
    };
    Ok(match shape {
        Shape::Cas => value
            .as_list()
            .filter(|both| both.len() == 2)
            .ok_or("[old new]")?
            .into(),
        Shape::Txn => {
            let steps = steps(value)?.map(|step| step.map(|step| step.argument()));
            vec![steps.collect::<Understood<_>>()?].into()
        }
        Shape::Member | Shape::Lookup => std::slice::from_ref(element(value)).into(),
        _ => std::slice::from_ref(value).into(),
    })
}

/// The result of a call that was invoked with `invoked`, and is `:ok` with `value`.
pub(super) fn result(
    model: Model,
    shape: Shape,
    invoked: &Value,
    value: &Value,
) -> Understood<Value> {
    let is_echo = value == invoked || *value == Value::Nil || is_name(value, "ok");
    let no_items = || Value::List([].into());
    let echo = || format!("the value of its invocation, {}", quote(invoked));
    match (shape, value) {
        (Shape::Query, _) => Ok(value.clone()),
        (Shape::Elements, Value::List(elements)) => Ok(values::sorted(elements)),
        (Shape::Drain, Value::List(_)) => Ok(value.clone()),
        (Shape::Elements | Shape::Drain, Value::Nil) => Ok(no_items()),
        (Shape::Drain, _) if is_name(value, "exhausted") || is_name(value, "empty") => {
            Ok(no_items())
        }
        (Shape::Drain, _) => {
            Err("a vector of the items, in the order in which it took them".into())
        }
        (Shape::Elements, _) => Err("a set or a vector of the elements".into()),
        (Shape::Signal | Shape::Update, _) if is_echo => Ok(Value::Unit),
        (Shape::Signal, Value::Bool(false)) => Err("the type `fail` if it had no effect".into()),
        (Shape::Signal | Shape::Clear, _) | (Shape::Update, Value::Bool(true)) => Ok(Value::Unit),
        (Shape::Update, _) if is_name(value, "full") => Ok(Value::FULL),
        (Shape::Cas, _) if is_echo => Ok(Value::Bool(true)),
        (Shape::Cas, Value::Bool(_)) => Ok(value.clone()),
        (Shape::Update | Shape::Cas, _) => Err(echo()),
        (Shape::Member | Shape::Lookup, Value::Bool(_)) if value != invoked => Ok(value.clone()),
        (Shape::Member | Shape::Lookup, _) => match pair(value) {
            Some((item, answer @ Value::Bool(_))) if item == element(invoked) => Ok(answer.clone()),
            _ if is_echo && shape == Shape::Member => Ok(Value::Unit),
            _ => Err(format!(
                "[v true] or [v false], where v is {}",
                quote(element(invoked))
            )),
        },
        (Shape::Txn, _) => {
            let planned = steps(invoked)?.collect::<Understood<Vec<_>>>()?;
            let done = steps(value)?.collect::<Understood<Vec<_>>>()?;
            if !planned
                .iter()
                .map(Step::plan)
                .eq(done.iter().map(Step::plan))
            {
                return Err(format!("the steps of its invocation, {}", quote(invoked)));
            }
            let read = |step: &Step<'_>| match (model, step.value) {
                (Model::ListAppend, Value::Nil) => Ok(no_items()),
                (Model::ListAppend, value) if value.as_list().is_none() => {
                    Err("a list for each read".to_owned())
                }
                (_, value) => Ok(value.clone()),
            };
            done.iter()
                .filter(|step| step.name == "read")
                .map(read)
                .collect()
        }
    }
}

/// The element of a set that a call is about. `[v nil]` leaves room for the answer, which some
/// tools fill in.
fn element(invoked: &Value) -> &Value {
    match pair(invoked) {
        Some((element, Value::Nil | Value::Bool(_))) => element,
        _ => invoked,
    }
}

/// Whether a transaction appends to a list.
pub(super) fn appends(txn: &Value) -> bool {
    steps(txn).is_ok_and(|mut steps| steps.any(|step| step.is_ok_and(|step| step.name == "append")))
}

/// A read, a write or an append in a transaction.
struct Step<'a> {
    name: &'static str,
    key: &'a Value,
    value: &'a Value,
}

impl<'a> Step<'a> {
    /// What is known of the step before it runs: all but the value that it reads.
    fn plan(&self) -> (&'static str, &'a Value, Option<&'a Value>) {
        (
            self.name,
            self.key,
            (self.name != "read").then_some(self.value),
        )
    }

    fn argument(&self) -> Value {
        let (name, key, written) = self.plan();
        let name = Value::symbol(name);
        let parts = [Some(&name), Some(key), written];
        parts.into_iter().flatten().cloned().collect()
    }
}

fn steps(txn: &Value) -> Understood<impl Iterator<Item = Understood<Step<'_>>>> {
    const STEPS: &str = "a list of [:read k v], and of [:write k v] or [:append k v]";
    Ok(txn.as_list().ok_or(STEPS)?.iter().map(|step| {
        let (name, key, value) = match step.as_list() {
            Some([name, key, value]) => (name, key, Some(value)),
            Some([name, key]) => (name, key, None),
            _ => return Err(STEPS.to_owned()),
        };
        let is = |long, short| is_name(name, long) || is_name(name, short);
        let (name, value) = match value {
            Some(value) if is("write", "w") => ("write", value),
            Some(value) if is("append", "a") => ("append", value),
            _ if is("read", "r") => ("read", value.unwrap_or(&Value::Nil)),
            _ => return Err(STEPS.to_owned()),
        };
        Ok(Step { name, key, value })
    }))
}
