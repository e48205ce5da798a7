//! The state of many registers, by key.

use std::collections::BTreeMap;

use super::register::NilRead;
use crate::Value;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Table {
    /// No entry holds `blank`, so that states which behave alike are equal.
    entries: BTreeMap<Value, Value>,
    blank: Value,
    pub(super) nil_read: NilRead,
}

impl Table {
    pub(super) fn new(blank: Value) -> Self {
        Self {
            entries: BTreeMap::new(),
            blank,
            nil_read: NilRead::Value,
        }
    }

    pub(super) fn get(&self, key: &Value) -> &Value {
        self.entries.get(key).unwrap_or(&self.blank)
    }

    pub(super) fn set(&mut self, key: Value, value: Value) {
        if value == self.blank {
            self.entries.remove(&key);
        } else {
            self.entries.insert(key, value);
        }
    }

    pub(super) fn holding(mut self, entries: impl IntoIterator<Item = (Value, Value)>) -> Self {
        entries
            .into_iter()
            .for_each(|(key, value)| self.set(key, value));
        self
    }
}
