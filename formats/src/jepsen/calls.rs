//! What Jepsen's `:value` means for each shape of method.

use linpoint_spec::Value;

use super::event::is_name;
use crate::error::quote;
use crate::model::Shape;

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
        Shape::Query | Shape::Signal => *second == Value::Nil,
        Shape::Cas => is_scalar && pair(second).is_some(),
        Shape::Txn => is_scalar && second.as_list().is_some(),
        Shape::Update | Shape::Member => false,
    }
}

/// The arguments of a call that is invoked with `value`.
pub(super) fn arguments(shape: Shape, value: Option<&Value>) -> Understood<[Option<Value>; 2]> {
    let value = match (shape, value) {
        // Some tools fill in the invocation of a read with its result.
        (Shape::Query | Shape::Signal, _) => return Ok([None, None]),
        (_, None) => return Err("a value".to_owned()),
        (_, Some(value)) => value,
    };
    Ok(match shape {
        Shape::Cas => {
            let (old, new) = pair(value).ok_or("[old new]")?;
            [Some(old.clone()), Some(new.clone())]
        }
        Shape::Txn => {
            let steps = steps(value)?.map(|step| step.map(|step| step.argument()));
            [Some(steps.collect::<Understood<_>>()?), None]
        }
        Shape::Member => [Some(element(value).clone()), None],
        _ => [Some(value.clone()), None],
    })
}

/// The result of a call that was invoked with `invoked`, and is `:ok` with `value`.
pub(super) fn result(shape: Shape, invoked: &Value, value: Value) -> Understood<Value> {
    let is_echo = value == *invoked || value == Value::Nil || is_name(&value, "ok");
    let echo = || format!("the value of its invocation, {}", quote(invoked));
    match (shape, &value) {
        (Shape::Query, _) => Ok(value),
        (Shape::Signal | Shape::Update, _) if is_echo => Ok(Value::Unit),
        (Shape::Signal, Value::Bool(false)) => Err("the type `fail` if it had no effect".into()),
        (Shape::Signal, _) | (Shape::Update, Value::Bool(true)) => Ok(Value::Unit),
        (Shape::Update, _) if is_name(&value, "full") => Ok(Value::FULL),
        (Shape::Cas, _) if is_echo => Ok(Value::Bool(true)),
        (Shape::Cas, Value::Bool(_)) => Ok(value),
        (Shape::Update | Shape::Cas, _) => Err(echo()),
        (Shape::Member, Value::Bool(_)) if value != *invoked => Ok(value),
        (Shape::Member, _) => match pair(&value) {
            Some((item, answer @ Value::Bool(_))) if item == element(invoked) => Ok(answer.clone()),
            _ => Err(format!(
                "[v true] or [v false], where v is {}",
                quote(element(invoked))
            )),
        },
        (Shape::Txn, _) => {
            let planned = steps(invoked)?.collect::<Understood<Vec<_>>>()?;
            let done = steps(&value)?.collect::<Understood<Vec<_>>>()?;
            if !planned
                .iter()
                .map(Step::plan)
                .eq(done.iter().map(Step::plan))
            {
                return Err(format!("the steps of its invocation, {}", quote(invoked)));
            }
            let reads = done.iter().filter(|step| !step.writes);
            Ok(reads.map(|step| step.value.clone()).collect())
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

/// A read or a write in a transaction.
struct Step<'a> {
    writes: bool,
    key: &'a Value,
    value: &'a Value,
}

impl<'a> Step<'a> {
    /// What is known of the step before it runs: its key, and the value that it writes.
    fn plan(&self) -> (&'a Value, Option<&'a Value>) {
        (self.key, self.writes.then_some(self.value))
    }

    fn argument(&self) -> Value {
        let (key, written) = self.plan();
        let name = Value::symbol(if self.writes { "write" } else { "read" });
        let parts = [Some(&name), Some(key), written];
        parts.into_iter().flatten().cloned().collect()
    }
}

fn steps(txn: &Value) -> Understood<impl Iterator<Item = Understood<Step<'_>>>> {
    const STEPS: &str = "a list of [:read k v] and [:write k v]";
    Ok(txn.as_list().ok_or(STEPS)?.iter().map(|step| {
        let (name, key, value) = match step.as_list() {
            Some([name, key, value]) => (name, key, Some(value)),
            Some([name, key]) => (name, key, None),
            _ => return Err(STEPS.to_owned()),
        };
        let is = |long, short| is_name(name, long) || is_name(name, short);
        let (writes, value) = match value {
            Some(value) if is("write", "w") => (true, value),
            _ if is("read", "r") => (false, value.unwrap_or(&Value::Nil)),
            _ => return Err(STEPS.to_owned()),
        };
        Ok(Step { writes, key, value })
    }))
}
