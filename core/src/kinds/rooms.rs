//! Subjects that are rooms.

use linpoint_spec::Property;
use linpoint_spec::objects::rooms::{Rooms, RoomsOp, RoomsSpec};

use crate::{Arg, Method, Object, Subject};

const ROOMS: usize = 3;

impl Subject {
    /// Rooms. `new` takes their number. `MutualExclusion` means that only one is occupied at a time,
    /// and `Linearizable` also covers what `exit` answers.
    pub fn rooms<R>(new: impl Fn(usize) -> R + Send + Sync + 'static) -> Self
    where
        R: Rooms + Send + Sync + 'static,
    {
        let object = Object::new(|_| RoomsSpec::default())
            .method(
                Method::new("enter")
                    .arg(Arg::one_of(0..ROOMS))
                    .released_by("exit"),
            )
            .judged_as([Property::MutualExclusion, Property::Linearizable]);
        Self::new(
            object,
            move |_| new(ROOMS),
            |rooms, _, op| match *op {
                RoomsOp::Enter(room) => rooms.enter(room).into(),
                RoomsOp::Exit(room) => rooms.exit(room).into(),
            },
        )
    }
}
