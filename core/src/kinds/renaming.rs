//! Subjects that are renaming protocols.

use linpoint_spec::Property;
use linpoint_spec::objects::renaming::{Renaming, RenamingSpec, breach_of_unique_names};

use crate::{Arg, Method, Object, Subject};

/// Spreads a scenario's ids out, so that they are of no use as names.
const ID_SPACING: usize = 1000;

impl Subject {
    /// A renaming protocol. `new` takes the number of threads, and so does `names`, which answers a
    /// number that every name is below.
    ///
    /// Besides linearizability, it has the condition `unique-names`.
    pub fn renaming<R>(
        new: impl Fn(usize) -> R + Send + Sync + 'static,
        names: fn(usize) -> usize,
    ) -> Self
    where
        R: Renaming + Send + Sync + 'static,
    {
        let object = Object::new(move |setup| RenamingSpec::new(names(setup.threads)))
            .method(Method::new("rename").arg(Arg::Fresh))
            .one_shot()
            .judged_as([Property::Linearizable])
            .condition("unique-names", move |setup, history| {
                breach_of_unique_names(history, names(setup.threads))
            });
        Self::new(
            object,
            move |setup| new(setup.threads),
            |protocol, _, id| protocol.rename(id * ID_SPACING).into(),
        )
    }
}
