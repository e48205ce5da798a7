//! Subjects that seat dining philosophers.

use linpoint_spec::Property;
use linpoint_spec::objects::philosophers::{Philosophers, PhilosophersOp, PhilosophersSpec};

use crate::{Method, Object, Subject};

impl Subject {
    /// A table with one seat for each thread. `new` takes the number of seats. `MutualExclusion`
    /// means that neighbours never eat at the same time.
    pub fn philosophers<P>(new: impl Fn(usize) -> P + Send + Sync + 'static) -> Self
    where
        P: Philosophers + Send + Sync + 'static,
    {
        let object = Object::new(|setup| PhilosophersSpec::new(setup.threads))
            .method(Method::new("pick_up").released_by("put_down"))
            .judged_as([Property::MutualExclusion]);
        Self::new(
            object,
            move |setup| new(setup.threads),
            |table, _, op| match *op {
                PhilosophersOp::PickUp(seat) => table.pick_up(seat).into(),
                PhilosophersOp::PutDown(seat) => table.put_down(seat).into(),
            },
        )
    }
}
