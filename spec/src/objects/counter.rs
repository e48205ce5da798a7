//! Counters.

use crate::{Call, Effect, Outcomes, Spec, Value};

/// A counter that starts at 0.
pub trait Counter {
    /// Adds one, and answers the value before.
    fn increment(&self) -> u64;

    /// The current value.
    fn read(&self) -> u64;
}

/// A call on a counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CounterOp {
    /// `increment()` answers the value before.
    Increment,
    /// `add(n)` answers `ok`.
    Add(i64),
    /// `read()` answers the value.
    Read,
}

/// The spec of a counter. The value wraps around at the ends of `i64`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CounterSpec(i64);

impl CounterSpec {
    /// A counter that stands at `value`.
    pub fn new(value: i64) -> Self {
        Self(value)
    }
}

impl Spec for CounterSpec {
    type Op = CounterOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<CounterOp> {
        match call.parts() {
            ("increment", []) => Some(CounterOp::Increment),
            ("add", [amount]) => amount.as_int().map(CounterOp::Add),
            ("read", []) => Some(CounterOp::Read),
            _ => None,
        }
    }

    fn step(self, op: &CounterOp) -> Outcomes<Self> {
        match op {
            CounterOp::Increment => Outcomes::one(self.0, Self(self.0.wrapping_add(1))),
            CounterOp::Add(amount) => Outcomes::one((), Self(self.0.wrapping_add(*amount))),
            CounterOp::Read => Outcomes::one(self.0, self),
        }
    }

    fn effect(&self, op: &CounterOp, _answer: Option<&Value>) -> Effect {
        match op {
            CounterOp::Read => Effect::Observes,
            _ => Effect::Any,
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
