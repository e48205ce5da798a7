//! Subjects that are counters.

use linpoint_spec::objects::counter::{Counter, CounterOp, CounterSpec};

use crate::{Method, Object, Subject};

impl Subject {
    /// A counter.
    pub fn counter<C>(new: impl Fn() -> C + Send + Sync + 'static) -> Self
    where
        C: Counter + Send + Sync + 'static,
    {
        let object = Object::new(|_| CounterSpec::new(0))
            .method(Method::new("increment"))
            .method(Method::new("read"));
        Self::new(
            object,
            move |_| new(),
            |counter, _, op| match op {
                CounterOp::Increment => counter.increment().into(),
                _ => counter.read().into(),
            },
        )
    }
}
