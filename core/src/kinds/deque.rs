//! Subjects that are deques.

use linpoint_spec::objects::deque::{BoundedDeque, DequeOp, DequeSpec};

use crate::object::item::{item, offered, taken};
use crate::{Arg, Item, Method, Object, Subject};

impl Subject {
    /// A bounded deque. `new` takes the capacity, from 1 to 3.
    pub fn bounded_deque<T: Item, D>(new: impl Fn(usize) -> D + Send + Sync + 'static) -> Self
    where
        D: BoundedDeque<T> + Send + Sync + 'static,
    {
        let object = Object::new(|setup| DequeSpec::bounded(setup.size))
            .anonymous()
            .method(Method::new("push_left").arg(Arg::Fresh))
            .method(Method::new("push_right").arg(Arg::Fresh))
            .method(Method::new("pop_left"))
            .method(Method::new("pop_right"))
            .sizes(1..=3);
        Self::new(
            object,
            move |setup| new(setup.size),
            |deque, _, op| match op {
                DequeOp::Push(end, number) => offered(deque.push(*end, item(number))),
                DequeOp::Pop(end) => taken(deque.pop(*end)),
            },
        )
    }
}
