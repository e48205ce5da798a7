//! Subjects that are locks.

use linpoint_spec::objects::lock::{Lock, LockOp, LockSpec};
use linpoint_spec::{Property, Value};

use crate::{Method, Object, Setup, Subject};

fn object(spec: fn(&Setup) -> LockSpec, exclusion: Property) -> Object<LockSpec> {
    Object::new(spec)
        .method(Method::new("lock").released_by("unlock"))
        .judged_as([exclusion])
}

fn invoke(lock: &impl Lock, me: usize, op: &LockOp) -> Value {
    match op {
        LockOp::Lock => lock.lock(me).into(),
        LockOp::Unlock => lock.unlock(me).into(),
    }
}

impl Subject {
    /// A lock. `new` takes the number of threads.
    pub fn lock<L>(new: impl Fn(usize) -> L + Send + Sync + 'static) -> Self
    where
        L: Lock + Send + Sync + 'static,
    {
        let object = object(|_| LockSpec::exclusive(), Property::MutualExclusion);
        Self::new(object, move |setup| new(setup.threads), invoke)
    }

    /// A lock that admits l holders, of which fewer than l may halt while they hold it. `new` takes
    /// the number of threads and l, from 1 to 3.
    pub fn l_exclusion<L>(new: impl Fn(usize, usize) -> L + Send + Sync + 'static) -> Self
    where
        L: Lock + Send + Sync + 'static,
    {
        let object = object(
            |setup| LockSpec::admitting(setup.size),
            Property::LExclusion,
        )
        .sizes(1..=3)
        .tolerates_halted_holders(|setup| setup.size - 1);
        Self::new(object, move |setup| new(setup.threads, setup.size), invoke)
    }
}
