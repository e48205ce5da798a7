//! Key-value stores of strings.

use super::register::NilRead;
use super::table::Table;
use crate::view::{Use, View, as_text};
use crate::{Call, Effect, Outcomes, Spec, Value};

/// A call on a key-value store. The first field is the key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KvOp {
    /// `get(key)` answers the key's value.
    Get(Value),
    /// `put(key, value)` answers `ok`.
    Put(Value, Value),
    /// `append(key, value)` answers `ok`, and leaves a string: the old value, then the new one.
    Append(Value, Value),
    /// `delete(key)` answers `ok`, and leaves the key missing.
    Delete(Value),
    /// `cas(key, old, new)` writes `new` if the key's value is `old`, and answers whether it did.
    Cas(Value, Value, Value),
}

/// The spec of a key-value store. By default, a missing key reads as the empty string.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct KvSpec {
    values: Table<Value, Value>,
    nil_read: NilRead,
}

impl KvSpec {
    /// An empty store.
    pub fn new() -> Self {
        Self::missing_as("")
    }

    /// An empty store, in which a missing key reads as `value`.
    pub fn missing_as(value: impl Into<Value>) -> Self {
        Self {
            values: Table::new(value.into()),
            nil_read: NilRead::Value,
        }
    }

    /// Starts with these keys and values.
    #[must_use]
    pub fn holding(mut self, entries: impl IntoIterator<Item = (Value, Value)>) -> Self {
        self.values.extend(entries);
        self
    }

    /// Says what a `get` that answers `nil` means.
    #[must_use]
    pub fn nil_read(mut self, nil_read: NilRead) -> Self {
        self.nil_read = nil_read;
        self
    }
}

impl Default for KvSpec {
    fn default() -> Self {
        Self::new()
    }
}

impl Spec for KvSpec {
    type Op = KvOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<KvOp> {
        match call.parts() {
            ("get", [key]) => Some(KvOp::Get(key.clone())),
            ("put", [key, value]) => Some(KvOp::Put(key.clone(), value.clone())),
            ("append", [key, value]) => Some(KvOp::Append(key.clone(), value.clone())),
            ("delete", [key]) => Some(KvOp::Delete(key.clone())),
            ("cas", [key, old, new]) => Some(KvOp::Cas(key.clone(), old.clone(), new.clone())),
            _ => None,
        }
    }

    fn step(mut self, op: &KvOp) -> Outcomes<Self> {
        let (key, value) = match op {
            KvOp::Get(key) => return Outcomes::one(self.values.get(key).clone(), self),
            KvOp::Put(key, value) => (key, value.clone()),
            KvOp::Append(key, tail) => {
                let joined = [&*as_text(self.values.get(key)), &*as_text(tail)].concat();
                (key, joined.as_str().into())
            }
            KvOp::Delete(key) => (key, self.values.blank.clone()),
            KvOp::Cas(key, old, new) => {
                let swaps = self.values.get(key) == old;
                if swaps {
                    self.values.set(key, new.clone());
                }
                return Outcomes::one(swaps, self);
            }
        };
        self.values.set(key, value);
        Outcomes::one((), self)
    }

    fn fits(&self, op: &KvOp, allowed: &Value, answered: &Value) -> bool {
        match op {
            KvOp::Get(_) => self.nil_read.fits(allowed, answered),
            _ => allowed == answered,
        }
    }

    fn effect(&self, op: &KvOp, answer: Option<&Value>) -> Effect {
        match op {
            KvOp::Get(_) => Effect::Observes,
            KvOp::Put(..) | KvOp::Delete(_) => Effect::Overwrites,
            KvOp::Cas(..) if answer == Some(&Value::Bool(false)) => Effect::Observes,
            KvOp::Append(..) | KvOp::Cas(..) => Effect::Any,
        }
    }

    fn key(&self, op: &KvOp) -> Option<Value> {
        let (KvOp::Get(key)
        | KvOp::Put(key, _)
        | KvOp::Append(key, _)
        | KvOp::Delete(key)
        | KvOp::Cas(key, ..)) = op;
        Some(key.clone())
    }

    fn ignores_threads(&self) -> bool {
        true
    }

    fn view<'a>(&'a self, method: &str, args: &'a [Value]) -> Option<View<'a>> {
        let (key, values) = args.split_first()?;
        let usage = match (method, values) {
            ("get", _) => Use::Read,
            ("append", [tail]) => Use::Append(tail),
            (_, []) => Use::Write(&self.values.blank),
            (_, [value]) => Use::Write(value),
            (_, [old, new, ..]) => Use::Cas(old, new),
        };
        Some(View::Register(
            self.nil_read.cell(self.values.get(key)),
            usage,
        ))
    }
}
