//! Subjects that are timestamp systems.

use linpoint_spec::objects::timestamp::{
    TimestampOp, TimestampSpec, TimestampSystem, breach_of_precedence, breach_of_total_order, order,
};
use linpoint_spec::{Property, Value};

use crate::{Method, Object, Subject};

impl Subject {
    /// A timestamp system. `new` takes the number of threads.
    ///
    /// A scan is recorded as the threads' numbers, from the earliest label to the latest. Besides
    /// linearizability, the conditions are `total-order` and `precedence`.
    pub fn timestamps<S>(new: impl Fn(usize) -> S + Send + Sync + 'static) -> Self
    where
        S: TimestampSystem + Send + Sync + 'static,
    {
        let object = Object::new(|setup| TimestampSpec::new(setup.threads))
            .method(Method::new("label"))
            .method(Method::new("scan"))
            .judged_as([Property::Linearizable])
            .condition("total-order", |_, history| breach_of_total_order(history))
            .condition("precedence", |_, history| breach_of_precedence(history));
        Self::new(
            object,
            move |setup| new(setup.threads),
            |system, me, op| match op {
                TimestampOp::Label(_) => system.label(me).into(),
                _ => order(&system.scan()).map_or(Value::symbol("cyclic"), Value::from),
            },
        )
    }
}
