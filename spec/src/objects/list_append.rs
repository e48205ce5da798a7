//! Transactions over many lists, as in Jepsen's list-append workload.

use super::table::Table;
use crate::view::{Transaction, View};
use crate::{Call, Effect, Outcomes, Spec, Value};

/// The spec of many lists, which start empty. `txn(steps)` takes a list of `[read key]` and
/// `[append key element]`, and answers the lists that it read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ListAppendSpec(Table<Value, Vec<Value>>);

impl Default for ListAppendSpec {
    fn default() -> Self {
        Self(Table::new(Vec::new()))
    }
}

impl Spec for ListAppendSpec {
    /// Each step's key, and the element if it appends one.
    type Op = Vec<(Value, Option<Value>)>;

    fn decode(&self, _thread: usize, call: &Call) -> Option<Self::Op> {
        let ("txn", [steps]) = call.parts() else {
            return None;
        };
        let parse = |step: &Value| match step.as_list()? {
            [Value::Symbol(name), key] if name == "read" => Some((key.clone(), None)),
            [Value::Symbol(name), key, element] if name == "append" => {
                Some((key.clone(), Some(element.clone())))
            }
            _ => None,
        };
        steps.as_list()?.iter().map(parse).collect()
    }

    fn step(mut self, steps: &Self::Op) -> Outcomes<Self> {
        let mut read = Vec::new();
        for (key, element) in steps {
            match element {
                None => read.push(Value::from_iter(self.0.get(key).iter().cloned())),
                Some(element) => {
                    let mut list = self.0.take(key);
                    list.push(element.clone());
                    self.0.set(key, list);
                }
            }
        }
        Outcomes::one(read, self)
    }

    fn effect(&self, steps: &Self::Op, _answer: Option<&Value>) -> Effect {
        match steps.iter().all(|(_, element)| element.is_none()) {
            true => Effect::Observes,
            false => Effect::Any,
        }
    }

    fn key(&self, steps: &Self::Op) -> Option<Value> {
        let (first, _) = steps.first()?;
        let has_one_key = steps.iter().all(|(key, _)| key == first);
        has_one_key.then(|| first.clone())
    }

    fn ignores_threads(&self) -> bool {
        true
    }

    fn view<'a>(&'a self, _method: &str, args: &'a [Value]) -> Option<View<'a>> {
        Some(View::Transaction(Transaction {
            steps: args.first()?.as_list()?,
            registers: None,
        }))
    }
}
