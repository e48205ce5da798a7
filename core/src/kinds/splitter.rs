//! Subjects that are splitters.

use linpoint_spec::Property;
use linpoint_spec::objects::splitter::{Splitter, SplitterSpec, breach_of_splitting};

use crate::{Method, Object, Subject};

impl Subject {
    /// A splitter. Besides linearizability, it has the condition `splits`.
    pub fn splitter<S>(new: impl Fn() -> S + Send + Sync + 'static) -> Self
    where
        S: Splitter + Send + Sync + 'static,
    {
        let object = Object::new(|setup| SplitterSpec::new(setup.threads))
            .method(Method::new("visit"))
            .one_shot()
            .judged_as([Property::Linearizable])
            .condition("splits", |_, history| breach_of_splitting(history));
        Self::new(
            object,
            move |_| new(),
            |splitter, me, ()| splitter.visit(me).into(),
        )
    }
}
