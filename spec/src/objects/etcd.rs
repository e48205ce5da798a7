//! etcd's key-value store, with its revisions, transactions and leases.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::{Call, Effect, Outcomes, Spec, Value};

/// The spec of an etcd cluster that starts empty, at revision 1.
///
/// Every call answers a list that starts with the store's revision afterwards. A `nil` anywhere in
/// a recorded answer stands for something that was not recorded.
///
/// | call | rest of the answer |
/// | --- | --- |
/// | `txn(conditions, then, else)` | Whether all conditions held, and the result of each step |
/// | `put(key, value, lease)`, with 0 for no lease | `ok` |
/// | `delete(key)` | How many keys it deleted |
/// | `range(start, end, limit)`, with `""` as the end for one key, and 0 for no limit | The count, and a list of `[key value revision version]` |
/// | `grant(lease)`, `revoke(lease)`, `revision()` | Nothing |
///
/// A condition is `[revision key n]` or `[version key n]`. A step is a `put`, a `delete` or a
/// `range`, written as a list that starts with that name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct EtcdSpec {
    revision: i64,
    /// Shared, since most states differ from the last in nothing.
    entries: Arc<BTreeMap<Value, Entry>>,
    leases: Arc<BTreeSet<i64>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Entry {
    value: Value,
    revision: i64,
    version: i64,
    lease: i64,
}

/// A call on etcd.
#[derive(Clone, Debug)]
pub struct EtcdOp(Request);

#[derive(Clone, Debug)]
enum Request {
    Single(Step),
    Txn(Vec<Condition>, Vec<Step>, Vec<Step>),
    Grant(i64),
    Revoke(i64),
    Revision,
}

#[derive(Clone, Debug)]
enum Step {
    Put(Value, Value, i64),
    Delete(Value),
    Range(Value, Value, usize),
}

#[derive(Clone, Debug)]
struct Condition {
    is_about_version: bool,
    key: Value,
    expected: i64,
}

impl Step {
    fn parse(name: &str, args: &[Value]) -> Option<Self> {
        Some(match (name, args) {
            ("put", [key, value, lease]) => Self::Put(key.clone(), value.clone(), lease.as_int()?),
            ("delete", [key]) => Self::Delete(key.clone()),
            ("range", [start, end, limit]) => {
                Self::Range(start.clone(), end.clone(), limit.as_index()?)
            }
            _ => return None,
        })
    }
}

impl Condition {
    fn parse(name: &str, args: &[Value]) -> Option<Self> {
        let ("revision" | "version", [key, expected]) = (name, args) else {
            return None;
        };
        Some(Self {
            is_about_version: name == "version",
            key: key.clone(),
            expected: expected.as_int()?,
        })
    }
}

/// Reads a list of lists that each start with a name.
fn parse_all<T>(list: &Value, parse: fn(&str, &[Value]) -> Option<T>) -> Option<Vec<T>> {
    let parse = |item: &Value| match item.as_list()? {
        [Value::Symbol(name), args @ ..] => parse(name, args),
        _ => None,
    };
    list.as_list()?.iter().map(parse).collect()
}

impl Default for EtcdSpec {
    fn default() -> Self {
        Self {
            revision: 1,
            entries: Arc::default(),
            leases: Arc::default(),
        }
    }
}

impl EtcdSpec {
    fn meets(&self, condition: &Condition) -> bool {
        let actual = match self.entries.get(&condition.key) {
            None => 0,
            Some(entry) if condition.is_about_version => entry.version,
            Some(entry) => entry.revision,
        };
        actual == condition.expected
    }

    /// Runs `step` in a call whose changes all get the revision `next`.
    fn run(&mut self, step: &Step, next: i64) -> Value {
        match step {
            Step::Put(_, _, lease) if *lease != 0 && !self.leases.contains(lease) => Value::Unit,
            Step::Put(key, value, lease) => {
                let entry = Entry {
                    value: value.clone(),
                    revision: next,
                    version: self.entries.get(key).map_or(1, |old| old.version + 1),
                    lease: *lease,
                };
                Arc::make_mut(&mut self.entries).insert(key.clone(), entry);
                self.revision = next;
                Value::Unit
            }
            Step::Delete(key) if self.entries.contains_key(key) => {
                Arc::make_mut(&mut self.entries).remove(key);
                self.revision = next;
                1.into()
            }
            Step::Delete(_) => 0.into(),
            Step::Range(start, end, limit) => self.range(start, end, *limit),
        }
    }

    fn range(&self, start: &Value, end: &Value, limit: usize) -> Value {
        let is_inside = |key: &Value| match end {
            Value::Text(end) if end.is_empty() => key == start,
            // In etcd's API, this end means "all keys from the start on".
            Value::Text(end) if end == "\0" => true,
            _ => key < end,
        };
        let found = (self.entries.range(start..)).take_while(|(key, _)| is_inside(key));
        let listed = found
            .clone()
            .take(if limit == 0 { usize::MAX } else { limit });
        let listed = listed.map(|(key, entry)| {
            let (revision, version) = (entry.revision.into(), entry.version.into());
            Value::from_iter([key.clone(), entry.value.clone(), revision, version])
        });
        Value::from_iter([found.count().into(), listed.collect::<Value>()])
    }

    fn revoke(&mut self, lease: i64) {
        if Arc::make_mut(&mut self.leases).remove(&lease) {
            let before = self.entries.len();
            Arc::make_mut(&mut self.entries).retain(|_, entry| entry.lease != lease);
            self.revision += i64::from(self.entries.len() < before);
        }
    }
}

fn matches(allowed: &Value, answered: &Value) -> bool {
    match (allowed, answered) {
        (_, Value::Nil) => true,
        (Value::List(allowed), Value::List(answered)) => {
            let mut pairs = allowed.iter().zip(answered.iter());
            allowed.len() == answered.len() && pairs.all(|(one, other)| matches(one, other))
        }
        _ => allowed == answered,
    }
}

impl Spec for EtcdSpec {
    type Op = EtcdOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<EtcdOp> {
        Some(EtcdOp(match call.parts() {
            ("txn", [conditions, then, otherwise]) => Request::Txn(
                parse_all(conditions, Condition::parse)?,
                parse_all(then, Step::parse)?,
                parse_all(otherwise, Step::parse)?,
            ),
            ("grant", [lease]) => Request::Grant(lease.as_int()?),
            ("revoke", [lease]) => Request::Revoke(lease.as_int()?),
            ("revision", []) => Request::Revision,
            (name, args) => Request::Single(Step::parse(name, args)?),
        }))
    }

    fn step(mut self, EtcdOp(request): &EtcdOp) -> Outcomes<Self> {
        let next = self.revision + 1;
        let mut rest = Vec::new();
        match request {
            Request::Single(step) => rest.push(self.run(step, next)),
            Request::Txn(conditions, then, otherwise) => {
                let holds = conditions.iter().all(|condition| self.meets(condition));
                rest.push(holds.into());
                let steps = if holds { then } else { otherwise };
                rest.extend(steps.iter().map(|step| self.run(step, next)));
            }
            Request::Grant(0) | Request::Revision => {}
            Request::Grant(lease) => _ = Arc::make_mut(&mut self.leases).insert(*lease),
            Request::Revoke(lease) => self.revoke(*lease),
        }
        let answer: Value = [self.revision.into()].into_iter().chain(rest).collect();
        Outcomes::one(answer, self)
    }

    fn fits(&self, _op: &EtcdOp, allowed: &Value, answered: &Value) -> bool {
        matches(allowed, answered)
    }

    fn effect(&self, EtcdOp(request): &EtcdOp, answer: Option<&Value>) -> Effect {
        let reads = |steps: &[Step]| steps.iter().all(|step| matches!(step, Step::Range(..)));
        let second = answer.and_then(|answer| answer.as_list()?.get(1));
        let observes = match (request, second) {
            (Request::Single(Step::Delete(_)), Some(Value::Int(0))) => true,
            (Request::Single(step), _) => matches!(step, Step::Range(..)),
            (Request::Txn(_, then, _), Some(Value::Bool(true))) => reads(then),
            (Request::Txn(_, _, otherwise), Some(Value::Bool(false))) => reads(otherwise),
            (Request::Txn(_, then, otherwise), _) => reads(then) && reads(otherwise),
            (Request::Grant(0) | Request::Revision, _) => true,
            (Request::Grant(_) | Request::Revoke(_), _) => false,
        };
        if observes {
            Effect::Observes
        } else {
            Effect::Any
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
