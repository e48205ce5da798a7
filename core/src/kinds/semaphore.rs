//! Subjects that are semaphores.

use linpoint_spec::objects::semaphore::{Semaphore, SemaphoreOp, SemaphoreSpec};

use crate::{Method, Object, Subject};

impl Subject {
    /// A counting semaphore. `new` takes the number of permits, from 0 to 2.
    pub fn semaphore<S>(new: impl Fn(usize) -> S + Send + Sync + 'static) -> Self
    where
        S: Semaphore + Send + Sync + 'static,
    {
        let object = Object::new(|setup| SemaphoreSpec::new(setup.size))
            .anonymous()
            .method(Method::new("acquire"))
            .method(Method::new("release"))
            .sizes(0..=2)
            .partial();
        Self::new(
            object,
            move |setup| new(setup.size),
            |semaphore, _, op| match op {
                SemaphoreOp::Acquire => semaphore.acquire().into(),
                SemaphoreOp::Release => semaphore.release().into(),
            },
        )
    }
}
