//! Subjects that are sets.

use linpoint_spec::objects::set::{Set, SetOp, SetSpec};

use crate::object::item::item;
use crate::{Arg, Item, Method, Object, Subject};

/// Three items are enough for one to have a neighbour on each side.
pub(super) fn methods() -> [Method; 3] {
    ["add", "remove", "contains"].map(|name| Method::new(name).arg(Arg::one_of(1..=3)))
}

impl Subject {
    /// A set. Scenarios use the items 1, 2 and 3.
    pub fn set<T: Item, S>(new: impl Fn() -> S + Send + Sync + 'static) -> Self
    where
        S: Set<T> + Send + Sync + 'static,
    {
        let object = Object::new(|_| SetSpec::new());
        Self::new(
            methods().into_iter().fold(object, Object::method),
            move |_| new(),
            |set, _, op| match op {
                SetOp::Add(number) => set.add(item(number)).into(),
                SetOp::Remove(number) => set.remove(item(number)).into(),
                SetOp::Contains(number) => set.contains(item(number)).into(),
                _ => unreachable!("a scenario makes no call {op:?}"),
            },
        )
    }
}
