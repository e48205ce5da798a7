//! Counters.

use crate::view::{Count, View};
use crate::{Call, Effect, History, Outcomes, Spec, Value};

/// A counter that starts at 0.
pub trait Counter {
    /// Adds one, and answers the value before.
    fn increment(&self) -> u64;

    /// The current value.
    fn read(&self) -> u64;
}

/// A counter that starts at 0 and only hands out numbers, to threads that are numbered from 0.
pub trait Dispenser {
    /// Adds one for thread `me`, and answers the value before.
    fn increment(&self, me: usize) -> u64;
}

/// A counter that starts at 0 and whose increments answer nothing, for threads that are numbered
/// from 0.
pub trait Tally {
    /// Adds one for thread `me`.
    fn add_one(&self, me: usize);

    /// The current value.
    fn read(&self) -> u64;
}

/// Says how a history of increments breaks the step property, if it does.
///
/// An increment that answers `n` has left a counting network by wire `n % width`. Whenever no call
/// is under way, the tokens so far must be dealt out evenly, with any excess on the first wires.
///
/// # Panics
///
/// If `width` is 0.
pub fn breach_of_step_property(history: &History, width: usize) -> Option<String> {
    assert!(width > 0, "a network has at least one wire");
    let operations = history.operations();
    let mut tokens = vec![0; width];
    let mut busy_until = 0;
    for (index, operation) in operations.iter().enumerate() {
        // From a pending call on, the network is never at rest.
        let response = operation.response.as_ref()?;
        let Some(number) = response.result.as_index() else {
            return Some(format!("{} is no count", response.result));
        };
        tokens[number % width] += 1;
        busy_until = response.at.max(busy_until);
        let next = operations.get(index + 1);
        let is_even = |wire: usize| tokens[wire] == (index + width - wire) / width;
        if next.is_none_or(|next| next.invoked > busy_until) && !(0..width).all(is_even) {
            return Some(format!(
                "at rest, the wires had put out {tokens:?} tokens, which is not a step"
            ));
        }
    }
    None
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

    fn view<'a>(&'a self, method: &str, args: &'a [Value]) -> Option<View<'a>> {
        let count = match (method, args) {
            ("read", _) => Count::Read,
            (_, [amount]) => Count::Add(amount.as_int()?),
            _ => Count::Increment,
        };
        Some(View::Counter(self.0, count))
    }

    fn shown_by(&self, answer: &Value) -> Option<Self> {
        answer.as_int().map(Self)
    }
}
