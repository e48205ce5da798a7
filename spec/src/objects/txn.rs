//! Transactions over many registers.

use super::register::NilRead;
use super::table::Table;
use crate::view::{Cell, Registers, Transaction, View};
use crate::{Call, Effect, Outcomes, Spec, Value};

/// Registers that are numbered from 0, and that transactions read and write.
pub trait Transactional<T> {
    /// Runs `steps` as one transaction of thread `me`, and answers the values read, in order.
    fn txn(&self, me: usize, steps: &[Access<usize, T>]) -> Vec<T>;
}

/// One step of a transaction. As a [`Value`] it is `[read, key]` or `[write, key, value]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access<K, V> {
    /// Reads a register.
    Read(K),
    /// Writes a value to a register.
    Write(K, V),
}

impl<K, V> Access<K, V> {
    /// The register that the step touches.
    pub fn key(&self) -> &K {
        let (Self::Read(key) | Self::Write(key, _)) = self;
        key
    }

    /// Whether the step is a read.
    pub fn is_read(&self) -> bool {
        matches!(self, Self::Read(_))
    }
}

impl Access<Value, Value> {
    /// The steps in the argument of a `txn` call, unless it is malformed.
    pub fn parse_all(steps: &Value) -> Option<Vec<Self>> {
        let parse = |step: &Value| match step.as_list()? {
            [Value::Symbol(name), key] if name == "read" => Some(Self::Read(key.clone())),
            [Value::Symbol(name), key, value] if name == "write" => {
                Some(Self::Write(key.clone(), value.clone()))
            }
            _ => None,
        };
        steps.as_list()?.iter().map(parse).collect()
    }
}

impl<K: Into<Value>, V: Into<Value>> From<Access<K, V>> for Value {
    fn from(step: Access<K, V>) -> Self {
        match step {
            Access::Read(key) => Self::from_iter([Self::symbol("read"), key.into()]),
            Access::Write(key, value) => {
                Self::from_iter([Self::symbol("write"), key.into(), value.into()])
            }
        }
    }
}

/// The spec of many registers. `txn(steps)` answers the list of the values that it read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TxnSpec {
    values: Table<Value, Value>,
    nil_read: NilRead,
}

impl TxnSpec {
    /// Registers that all hold `value`.
    pub fn new(value: impl Into<Value>) -> Self {
        Self {
            values: Table::new(value.into()),
            nil_read: NilRead::Value,
        }
    }

    /// Starts with other values in these registers.
    #[must_use]
    pub fn holding(mut self, entries: impl IntoIterator<Item = (Value, Value)>) -> Self {
        self.values.extend(entries);
        self
    }

    /// Says what a read of `nil` means.
    #[must_use]
    pub fn nil_read(mut self, nil_read: NilRead) -> Self {
        self.nil_read = nil_read;
        self
    }
}

impl Spec for TxnSpec {
    type Op = Vec<Access<Value, Value>>;

    fn decode(&self, _thread: usize, call: &Call) -> Option<Self::Op> {
        match call.parts() {
            ("txn", [steps]) => Access::parse_all(steps),
            _ => None,
        }
    }

    fn step(mut self, steps: &Self::Op) -> Outcomes<Self> {
        let mut read = Vec::new();
        for step in steps {
            match step {
                Access::Read(key) => read.push(self.values.get(key).clone()),
                Access::Write(key, value) => self.values.set(key, value.clone()),
            }
        }
        Outcomes::one(read, self)
    }

    fn fits(&self, _steps: &Self::Op, allowed: &Value, answered: &Value) -> bool {
        let (Some(held), Some(read)) = (allowed.as_list(), answered.as_list()) else {
            return false;
        };
        held.len() == read.len()
            && held
                .iter()
                .zip(read)
                .all(|(held, read)| self.nil_read.fits(held, read))
    }

    fn effect(&self, steps: &Self::Op, _answer: Option<&Value>) -> Effect {
        if steps.iter().all(Access::is_read) {
            Effect::Observes
        } else {
            Effect::Any
        }
    }

    fn key(&self, steps: &Self::Op) -> Option<Value> {
        let key = steps.first()?.key();
        steps
            .iter()
            .all(|step| step.key() == key)
            .then(|| key.clone())
    }

    fn ignores_threads(&self) -> bool {
        true
    }

    fn view<'a>(&'a self, _method: &str, args: &'a [Value]) -> Option<View<'a>> {
        Some(View::Transaction(Transaction {
            steps: args.first()?.as_list()?,
            registers: Some(self),
        }))
    }
}

impl Registers for TxnSpec {
    fn cell(&self, key: &Value) -> Cell<'_> {
        self.nil_read.cell(self.values.get(key))
    }
}
