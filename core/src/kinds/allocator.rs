//! Subjects that allocate resources.

use linpoint_spec::objects::allocator::{Allocator, AllocatorOp, AllocatorSpec};
use linpoint_spec::{Property, Value};

use crate::{Arg, Method, Object, Subject};

const KINDS: usize = 2;

/// How many of `units` are of each kind.
fn amounts(units: &[usize]) -> [usize; KINDS] {
    std::array::from_fn(|kind| units.iter().filter(|unit| **unit == kind).count())
}

/// One unit at a time, since only a thread that holds while it waits can deadlock.
fn gather(allocator: &impl Allocator, me: usize, units: &[usize]) -> bool {
    let is_possible = allocator.claim(me, &amounts(units));
    if is_possible {
        for unit in units {
            allocator.request(me, &amounts(&[*unit]));
        }
    }
    is_possible
}

impl Subject {
    /// An allocator. `new` takes the number of threads, and the supply: 1 to 3 units of each of two
    /// kinds. Each job claims up to three units, requests them one by one, and releases them.
    /// `MutualExclusion` means that jobs never hold more than the supply, and `Linearizable` also
    /// covers which claims are refused.
    pub fn allocator<A>(new: impl Fn(usize, &[usize]) -> A + Send + Sync + 'static) -> Self
    where
        A: Allocator + Send + Sync + 'static,
    {
        let unit_or_none = Arg::one_of([None].into_iter().chain((0..KINDS).map(Some)));
        let job = Method::new("gather")
            .arg(Arg::one_of(0..KINDS))
            .arg(unit_or_none.clone())
            .arg(unit_or_none);
        let object = Object::new(|setup| AllocatorSpec::new(&[setup.size; KINDS]))
            .method(job.released_by("release"))
            .sizes(1..=3)
            .judged_as([Property::MutualExclusion, Property::Linearizable]);
        Self::new(
            object,
            move |setup| new(setup.threads, &[setup.size; KINDS]),
            |allocator, me, op| match op {
                AllocatorOp::Gather(units) => Value::from(gather(allocator, me, units)),
                AllocatorOp::Release(_) => allocator.release(me).into(),
            },
        )
    }
}
