//! Subjects that are universal constructions.

use linpoint_spec::objects::both::Both;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::universal::Universal;
use linpoint_spec::{Spec, Value};

use super::{queue, set};
use crate::{Object, Subject};

impl Subject {
    /// A universal construction, which runs the spec of `object`. None of the spec's calls may wait.
    /// `new` takes the first state and the number of threads.
    pub fn universal<S, U>(
        object: Object<S>,
        new: impl Fn(S, usize) -> U + Send + Sync + 'static,
    ) -> Self
    where
        S: Spec + Send + Sync + 'static,
        U: Universal<S> + Send + Sync + 'static,
    {
        let spec = object.spec.clone();
        Self::new(
            object,
            move |setup| new(spec(setup), setup.threads),
            |shared, me, op| {
                shared
                    .apply(me, op.clone())
                    .unwrap_or(Value::symbol("would-wait"))
            },
        )
    }
}

impl Object<Both<QueueSpec, SetSpec>> {
    /// A bounded queue and a set as one object, for [`Subject::universal`].
    pub fn queue_and_set() -> Self {
        let object = queue::object(|setup| Both(QueueSpec::bounded(setup.size), SetSpec::new()));
        set::methods()
            .into_iter()
            .fold(object.sizes(1..=3), Self::method)
    }
}
