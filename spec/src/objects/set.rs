//! Sets.

use crate::view::View;
use crate::{Call, Effect, Outcomes, Spec, Value};

/// A set that starts empty.
pub trait Set<T> {
    /// Adds `item`, and answers whether it was absent.
    fn add(&self, item: T) -> bool;

    /// Removes `item`, and answers whether it was there.
    fn remove(&self, item: T) -> bool;

    /// Whether `item` is there.
    fn contains(&self, item: T) -> bool;
}

/// A call on a set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SetOp {
    /// `add(item)` answers whether the item was absent.
    Add(Value),
    /// `remove(item)` answers whether the item was there.
    Remove(Value),
    /// `contains(item)` answers whether the item is there.
    Contains(Value),
}

impl SetOp {
    fn item(&self) -> &Value {
        let (Self::Add(item) | Self::Remove(item) | Self::Contains(item)) = self;
        item
    }
}

/// The spec of a set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
// A sorted list, since a search copies far more states than it changes.
pub struct SetSpec(pub(super) Vec<Value>);

impl SetSpec {
    /// An empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts with `items`.
    #[must_use]
    pub fn holding(self, items: impl IntoIterator<Item = Value>) -> Self {
        let mut items = Vec::from_iter(items);
        items.sort_unstable();
        items.dedup();
        Self(items)
    }
}

impl Spec for SetSpec {
    type Op = SetOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<SetOp> {
        match call.parts() {
            ("add", [item]) => Some(SetOp::Add(item.clone())),
            ("remove", [item]) => Some(SetOp::Remove(item.clone())),
            ("contains", [item]) => Some(SetOp::Contains(item.clone())),
            _ => None,
        }
    }

    fn step(mut self, op: &SetOp) -> Outcomes<Self> {
        let place = self.0.binary_search(op.item());
        let answer = match op {
            SetOp::Add(item) => place.map_err(|at| self.0.insert(at, item.clone())).is_err(),
            SetOp::Remove(_) => place.map(|at| self.0.remove(at)).is_ok(),
            SetOp::Contains(_) => place.is_ok(),
        };
        Outcomes::one(answer, self)
    }

    fn effect(&self, op: &SetOp, answer: Option<&Value>) -> Effect {
        match (op, answer) {
            (SetOp::Contains(_), _) | (_, Some(Value::Bool(false))) => Effect::Observes,
            _ => Effect::Overwrites,
        }
    }

    fn key(&self, op: &SetOp) -> Option<Value> {
        Some(op.item().clone())
    }

    fn ignores_threads(&self) -> bool {
        true
    }

    fn view<'a>(&'a self, method: &str, args: &'a [Value]) -> Option<View<'a>> {
        let leaves = match method {
            "add" => Some(true),
            "remove" => Some(false),
            _ => None,
        };
        let element = args.first()?;
        Some(View::Member {
            element,
            at_first: self.0.binary_search(element).is_ok(),
            leaves,
        })
    }
}
