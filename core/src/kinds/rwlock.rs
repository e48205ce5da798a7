//! Subjects that are readers-writers locks.

use linpoint_spec::Property;
use linpoint_spec::objects::rwlock::{RwLock, RwLockOp, RwLockSpec};

use crate::{Method, Object, Subject};

impl Subject {
    /// A readers-writers lock. `new` takes the number of threads. `MutualExclusion` means that a
    /// writer holds the lock alone.
    pub fn rwlock<L>(new: impl Fn(usize) -> L + Send + Sync + 'static) -> Self
    where
        L: RwLock + Send + Sync + 'static,
    {
        let object = Object::new(|_| RwLockSpec::default())
            .method(Method::new("read_lock").released_by("read_unlock"))
            .method(Method::new("write_lock").released_by("write_unlock"))
            .judged_as([Property::MutualExclusion]);
        Self::new(
            object,
            move |setup| new(setup.threads),
            |lock, me, op| match op {
                RwLockOp::ReadLock => lock.read_lock(me).into(),
                RwLockOp::ReadUnlock => lock.read_unlock(me).into(),
                RwLockOp::WriteLock => lock.write_lock(me).into(),
                RwLockOp::WriteUnlock => lock.write_unlock(me).into(),
            },
        )
    }
}
