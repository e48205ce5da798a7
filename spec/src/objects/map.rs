//! Maps from keys to values.

use std::collections::BTreeMap;

use crate::{Call, Effect, Outcomes, Spec, Value};

/// A map that starts empty.
pub trait Map<K, V> {
    /// Makes `value` the key's value, whether or not it had one.
    fn insert(&self, key: K, value: V);

    /// The key's value.
    fn get(&self, key: K) -> Option<V>;

    /// Removes the key, and answers the value that it had.
    fn remove(&self, key: K) -> Option<V>;
}

/// A map whose writes also say what they found.
pub trait UpdatingMap<K, V>: Map<K, V> {
    /// Makes `value` the key's value, and answers the one that it had.
    fn replace(&self, key: K, value: V) -> Option<V>;

    /// Gives the key `value` unless it has one, and answers its value afterwards.
    fn get_or_insert(&self, key: K, value: V) -> V;
}

/// A call on a map. The first field is the key, and an absent value is `nil`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MapOp {
    /// `insert(key, value)` answers `ok`.
    Insert(Value, Value),
    /// `get(key)` answers the key's value.
    Get(Value),
    /// `remove(key)` answers the value that the key had.
    Remove(Value),
    /// `replace(key, value)` answers the value that the key had.
    Replace(Value, Value),
    /// `get_or_insert(key, value)` answers the key's value afterwards.
    GetOrInsert(Value, Value),
}

/// The spec of a map. The default is an empty one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct MapSpec(BTreeMap<Value, Value>);

impl Spec for MapSpec {
    type Op = MapOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<MapOp> {
        Some(match call.parts() {
            ("insert", [key, value]) => MapOp::Insert(key.clone(), value.clone()),
            ("get", [key]) => MapOp::Get(key.clone()),
            ("remove", [key]) => MapOp::Remove(key.clone()),
            ("replace", [key, value]) => MapOp::Replace(key.clone(), value.clone()),
            ("get_or_insert", [key, value]) => MapOp::GetOrInsert(key.clone(), value.clone()),
            _ => return None,
        })
    }

    fn step(mut self, op: &MapOp) -> Outcomes<Self> {
        let result = match op.clone() {
            MapOp::Insert(key, value) => {
                self.0.insert(key, value);
                Value::Unit
            }
            MapOp::Get(key) => self.0.get(&key).cloned().into(),
            MapOp::Remove(key) => self.0.remove(&key).into(),
            MapOp::Replace(key, value) => self.0.insert(key, value).into(),
            MapOp::GetOrInsert(key, value) => self.0.entry(key).or_insert(value).clone(),
        };
        Outcomes::one(result, self)
    }

    fn effect(&self, op: &MapOp, _answer: Option<&Value>) -> Effect {
        match op {
            MapOp::Get(_) => Effect::Observes,
            MapOp::GetOrInsert(..) => Effect::Any,
            _ => Effect::Overwrites,
        }
    }

    fn key(&self, op: &MapOp) -> Option<Value> {
        let (MapOp::Insert(key, _)
        | MapOp::Get(key)
        | MapOp::Remove(key)
        | MapOp::Replace(key, _)
        | MapOp::GetOrInsert(key, _)) = op;
        Some(key.clone())
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
