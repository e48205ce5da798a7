//! Subjects that are pools.

use linpoint_spec::objects::pool::{Pool, PoolOp, PoolSpec};

use crate::object::item::item;
use crate::{Arg, Item, Method, Object, Subject};

impl Subject {
    /// A bounded pool whose calls wait. `new` takes the capacity, from 1 to 3.
    pub fn pool<T: Item, P>(new: impl Fn(usize) -> P + Send + Sync + 'static) -> Self
    where
        P: Pool<T> + Send + Sync + 'static,
    {
        let object = Object::new(|setup| PoolSpec::bounded(setup.size))
            .method(Method::new("put").arg(Arg::Fresh))
            .method(Method::new("get"));
        Self::new(
            object.sizes(1..=3).partial(),
            move |setup| new(setup.size),
            |pool, me, op| match op {
                PoolOp::Put(number) => pool.put(me, item(number)).into(),
                _ => pool.get(me).to_value(),
            },
        )
    }
}
