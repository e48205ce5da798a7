//! Subjects that are snapshots.

use linpoint_spec::objects::snapshot::{Snapshot, SnapshotOp, SnapshotSpec};

use crate::object::item::item;
use crate::{Arg, Item, Method, Object, Subject};

impl Subject {
    /// A snapshot object. `new` takes the number of threads, and the value that each starts with.
    pub fn snapshot<T: Item, S>(new: impl Fn(usize, T) -> S + Send + Sync + 'static) -> Self
    where
        S: Snapshot<T> + Send + Sync + 'static,
    {
        let object = Object::new(|setup| SnapshotSpec::new(setup.threads, 0))
            .method(Method::new("update").arg(Arg::Fresh))
            .method(Method::new("scan"));
        Self::new(
            object,
            move |setup| new(setup.threads, T::from_number(0)),
            |snapshot, me, op| match op {
                SnapshotOp::Update(_, number) => snapshot.update(me, item(number)).into(),
                _ => snapshot.scan(me).iter().map(T::to_value).collect(),
            },
        )
    }
}
