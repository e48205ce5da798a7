//! Subjects that are barriers.

use linpoint_spec::objects::barrier::{Barrier, BarrierSpec};
use linpoint_spec::{History, Operation, Property};

use crate::words::thread_name;
use crate::{Method, Object, Setup, Subject};

fn object() -> Object<BarrierSpec> {
    object_with(Method::new("wait"))
}

fn object_with(wait: Method) -> Object<BarrierSpec> {
    Object::new(|setup| BarrierSpec::new(setup.threads))
        .method(wait)
        .partial()
        .judged_as([Property::Linearizable])
        .condition("barrier", early_departure)
}

/// Finds a wait that returned before some thread had begun the same round.
fn early_departure(setup: &Setup, history: &History) -> Option<String> {
    let mut waits: Vec<Vec<&Operation>> = vec![Vec::new(); setup.threads];
    for operation in history.operations() {
        waits[operation.thread].push(operation);
    }
    let mut rounds = waits.iter().flat_map(|waits| waits.iter().enumerate());
    rounds.find_map(|(round, wait)| {
        wait.response.as_ref()?;
        let is_late = |theirs: &Vec<&Operation>| {
            theirs
                .get(round)
                .is_none_or(|their_wait| wait.precedes(their_wait))
        };
        let late = waits.iter().position(is_late)?;
        Some(format!(
            "{} left round {} before {} had come",
            thread_name(wait.thread),
            round + 1,
            thread_name(late)
        ))
    })
}

fn subject<B: Barrier + Send + Sync + 'static>(
    object: Object<BarrierSpec>,
    new: impl Fn(usize) -> B + Send + Sync + 'static,
) -> Subject {
    Subject::new(
        object,
        move |setup| new(setup.threads),
        |barrier, _, _| barrier.wait().into(),
    )
}

impl Subject {
    /// A barrier that is used again and again. `new` takes the number of threads.
    pub fn barrier<B>(new: impl Fn(usize) -> B + Send + Sync + 'static) -> Self
    where
        B: Barrier + Send + Sync + 'static,
    {
        subject(object(), new)
    }

    /// As [`Self::barrier`], with a `wait` that is async. Its futures are never dropped, since the
    /// other threads would then rightly wait for ever.
    #[track_caller]
    pub fn async_barrier<B: Send + Sync + 'static>(
        new: impl Fn(usize) -> B + Send + Sync + 'static,
        wait: impl AsyncFn(&B) + Clone + Send + Sync + 'static,
    ) -> Self {
        let object = object_with(Method::new("wait").never_cancelled());
        Self::new_async(
            object,
            move |setup| new(setup.threads),
            async move |barrier, _, _| wait(barrier).await.into(),
        )
    }

    /// A barrier at which each thread waits only once. `new` takes the number of threads.
    pub fn single_use_barrier<B>(new: impl Fn(usize) -> B + Send + Sync + 'static) -> Self
    where
        B: Barrier + Send + Sync + 'static,
    {
        subject(object().one_shot(), new)
    }
}
