//! Registers: one value that threads read and write.

use crate::view::{Cell, Use, View};
use crate::{Call, Effect, Outcomes, Spec, Value};

/// A register for threads that are numbered from 0.
pub trait Register<T> {
    /// The value, as thread `me` sees it.
    fn read(&self, me: usize) -> T;

    /// Replaces the value, for thread `me`.
    fn write(&self, me: usize, value: T);
}

/// What a recorded read of `nil` means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum NilRead {
    /// The register held `nil`.
    #[default]
    Value,
    /// The history does not say what was read.
    Unknown,
}

impl NilRead {
    /// Whether a read of `held` may be recorded as `answered`.
    pub(crate) fn fits(self, held: &Value, answered: &Value) -> bool {
        held == answered || self == Self::Unknown && *answered == Value::Nil
    }

    pub(crate) fn cell(self, value: &Value) -> Cell<'_> {
        Cell {
            value,
            nil_is_unknown: self == Self::Unknown,
        }
    }
}

/// A call on a register.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RegisterOp {
    /// `read()` answers the value.
    Read,
    /// `write(value)` answers `ok`.
    Write(Value),
    /// `cas(old, new)` writes `new` if the value is `old`, and answers whether it did.
    Cas(Value, Value),
}

/// The spec of a register.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RegisterSpec {
    value: Value,
    nil_read: NilRead,
}

impl RegisterSpec {
    /// A register that holds `value`.
    pub fn new(value: impl Into<Value>) -> Self {
        Self {
            value: value.into(),
            nil_read: NilRead::Value,
        }
    }

    /// Says what a read of `nil` means.
    #[must_use]
    pub fn nil_read(self, nil_read: NilRead) -> Self {
        Self { nil_read, ..self }
    }
}

impl Spec for RegisterSpec {
    type Op = RegisterOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<RegisterOp> {
        match call.parts() {
            ("read", []) => Some(RegisterOp::Read),
            ("write", [value]) => Some(RegisterOp::Write(value.clone())),
            ("cas", [old, new]) => Some(RegisterOp::Cas(old.clone(), new.clone())),
            _ => None,
        }
    }

    #[inline]
    fn step(mut self, op: &RegisterOp) -> Outcomes<Self> {
        let result = match op {
            RegisterOp::Read => self.value.clone(),
            RegisterOp::Write(value) => {
                self.value = value.clone();
                Value::Unit
            }
            RegisterOp::Cas(old, new) if *old == self.value => {
                self.value = new.clone();
                Value::Bool(true)
            }
            RegisterOp::Cas(..) => Value::Bool(false),
        };
        Outcomes::one(result, self)
    }

    #[inline]
    fn fits(&self, op: &RegisterOp, allowed: &Value, answered: &Value) -> bool {
        match op {
            RegisterOp::Read => self.nil_read.fits(allowed, answered),
            _ => allowed == answered,
        }
    }

    fn effect(&self, op: &RegisterOp, answer: Option<&Value>) -> Effect {
        match (op, answer) {
            (RegisterOp::Read, _) | (RegisterOp::Cas(..), Some(Value::Bool(false))) => {
                Effect::Observes
            }
            (RegisterOp::Cas(old, new), _) if old == new => Effect::Observes,
            (RegisterOp::Cas(..), None) => Effect::Any,
            _ => Effect::Overwrites,
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }

    #[inline]
    fn view<'a>(&'a self, _method: &str, args: &'a [Value]) -> Option<View<'a>> {
        let usage = match args {
            [] => Use::Read,
            [value] => Use::Write(value),
            [old, new, ..] => Use::Cas(old, new),
        };
        Some(View::Register(self.nil_read.cell(&self.value), usage))
    }
}
