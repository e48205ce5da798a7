//! Sets that can be read whole, as in Jepsen's set workload.

use super::set::{SetOp, SetSpec};
use crate::view::View;
use crate::{Call, Effect, Outcomes, Spec, Value};

/// The spec of a set with two additions. `read()` answers the list of all elements, in ascending
/// order, and an `add` or a `remove` may answer `ok` without saying what it found.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct WholeSetSpec(pub SetSpec);

impl Spec for WholeSetSpec {
    /// `None` is a read of the whole set.
    type Op = Option<SetOp>;

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        match call.parts() {
            ("read", []) => Some(None),
            _ => self.0.decode(thread, call).map(Some),
        }
    }

    fn step(self, op: &Self::Op) -> Outcomes<Self> {
        match op {
            Some(op) => self.0.step(op).map(Self),
            None => Outcomes::one(Value::from_iter(self.0.0.iter().cloned()), self),
        }
    }

    fn fits(&self, op: &Self::Op, allowed: &Value, answered: &Value) -> bool {
        let is_update = matches!(op, Some(SetOp::Add(_) | SetOp::Remove(_)));
        allowed == answered || is_update && *answered == Value::Unit
    }

    fn effect(&self, op: &Self::Op, answer: Option<&Value>) -> Effect {
        op.as_ref()
            .map_or(Effect::Observes, |op| self.0.effect(op, answer))
    }

    fn key(&self, op: &Self::Op) -> Option<Value> {
        self.0.key(op.as_ref()?)
    }

    fn ignores_threads(&self) -> bool {
        true
    }

    fn view<'a>(&'a self, method: &str, args: &'a [Value]) -> Option<View<'a>> {
        match args {
            [] => Some(View::WholeSet(&self.0.0)),
            _ => self.0.view(method, args),
        }
    }
}
