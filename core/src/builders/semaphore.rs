//! Counting semaphores.

use std::panic::Location;
use std::time::Duration;

use linpoint_spec::{Call, Outcomes, Value};

use super::TIMEOUT;
use super::model::{Model, Modelled};
use crate::adapter::Adapter;
use crate::target::name_of;
use crate::{Method, Object, Subject};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Permits(usize);

impl Model for Permits {
    fn apply(self, _: usize, call: &Call) -> Outcomes<Self> {
        match (call.method(), self.0.checked_sub(1)) {
            ("release", _) => Outcomes::one((), Self(self.0 + 1)),
            ("acquire", Some(left)) => Outcomes::one((), Self(left)),
            ("try_acquire", left) => Outcomes::one(left.is_some(), Self(left.unwrap_or(0))),
            _ => Outcomes::wait(),
        }
    }
}

/// A semaphore that still needs its calls. See [`Subject::semaphore_with`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct SemaphoreBuilder<S> {
    adapter: Adapter<S>,
}

impl Subject {
    /// A counting semaphore. `new` takes the number of permits, from 0 to 2, and `release` adds one.
    /// Any thread may release, so a call that acquires must forget its guard if it gets one.
    pub fn semaphore_with<S: Send + Sync + 'static>(
        new: impl Fn(usize) -> S + Send + Sync + 'static,
        release: impl Fn(&S) + Send + Sync + 'static,
    ) -> SemaphoreBuilder<S> {
        let mut adapter = Adapter::new(name_of::<S>(), move |setup| new(setup.size));
        adapter.add(Method::new("release"), move |request| {
            release(request.object);
            Value::Unit
        });
        SemaphoreBuilder { adapter }
    }
}

impl<S: Send + Sync + 'static> SemaphoreBuilder<S> {
    /// Adds a call that blocks until it has a permit.
    #[track_caller]
    pub fn acquire(mut self, call: impl Fn(&S) + Send + Sync + 'static) -> Self {
        self.adapter.add(Method::new("acquire"), move |request| {
            call(request.object);
            Value::Unit
        });
        self
    }

    /// Adds an async call that takes a permit.
    #[track_caller]
    pub fn acquire_async(mut self, call: impl AsyncFn(&S) + Send + Sync + 'static) -> Self {
        let (method, site) = (Method::new("acquire_async"), Location::caller());
        self.adapter.add_async(method, move |request| {
            request.run(site, async {
                call(request.object).await;
                Value::Unit
            })
        });
        self
    }

    /// Adds a call that answers whether it took a permit. It may also fail while another call is
    /// under way.
    #[track_caller]
    pub fn try_acquire(mut self, call: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        let method = Method::new("try_acquire").may_refuse(false);
        self.adapter.add(method, move |it| call(it.object).into());
        self
    }

    /// Adds a call that answers whether it took a permit in time.
    #[track_caller]
    pub fn acquire_timeout(
        mut self,
        call: impl Fn(&S, Duration) -> bool + Send + Sync + 'static,
    ) -> Self {
        let method = Method::new("acquire_timeout").may_return_early(false);
        self.adapter
            .add(method, move |it| call(it.object, TIMEOUT).into());
        self
    }

    polling_methods!(S);

    /// The subject, ready for its claims and roles.
    pub fn build(self) -> Subject {
        let object = Object::new(|setup| Modelled(Permits(setup.size)));
        self.adapter.build(object.sizes(0..=2).partial())
    }
}
