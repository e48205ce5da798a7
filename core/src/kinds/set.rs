//! Subjects that are sets.

use linpoint_spec::objects::set::{Set, SetOp, SetSpec};

use crate::object::item::item;
use crate::{Item, Method, Object, Subject};

pub(super) fn methods() -> [Method; 3] {
    ["add", "remove", "contains"].map(Method::keyed)
}

impl Subject {
    /// A set. Most scenarios use the items 1, 2 and 3, and the deep ones use as many as it takes.
    pub fn set<T: Item, S>(new: impl Fn() -> S + Send + Sync + 'static) -> Self
    where
        S: Set<T> + Send + Sync + 'static,
    {
        let object = Object::new(|_| SetSpec::new()).anonymous();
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
