//! One call on one object, and what its code may do besides calling the object.

use std::sync::Weak;
use std::task::{Context, Poll};

use linpoint_spec::{Call, Value};
use linpoint_sync::model::Site;

use super::Live;
use crate::executor::{self, CallBack, Task};
use crate::guard::Held;
use crate::object::Polling;
use crate::object::item::item;
use crate::slots::Slots;
use crate::{Guard, Item, Method};

/// What a thread keeps of an object between its calls.
#[derive(Default)]
struct Kept {
    /// Each is under the name of the call that releases it.
    guards: Vec<(&'static str, Held)>,
    started: Option<Started>,
}

/// A future that is pending from one call to the next. Like a guard, it is leaked if it is still
/// there when the object goes.
struct Started(std::mem::ManuallyDrop<(Task, BoxedAdvance<'static>)>);

type BoxedAdvance<'a> = Box<dyn FnMut(Option<&mut Context<'_>>) -> Poll<()> + 'a>;

// SAFETY: only the thread that started the future ever polls or drops it.
unsafe impl Send for Started {}

pub(super) struct Guards(Slots<Kept>);

impl Guards {
    pub fn new() -> Self {
        Self(Slots::new(|_| None))
    }
}

pub(crate) struct Request<'a, I> {
    pub object: &'a I,
    pub call: &'a Call,
    thread: usize,
    guards: &'a Guards,
    method: &'a Method,
    call_back: Option<&'a Weak<dyn CallBack>>,
}

impl<'a, I> Request<'a, I> {
    /// # Safety
    ///
    /// The caller is a call of `thread`, and `live` stays in place for as long as it gets calls.
    pub(super) unsafe fn new(
        live: &'a Live<I>,
        method: &'a Method,
        call_back: Option<&'a Weak<dyn CallBack>>,
        thread: usize,
        call: &'a Call,
    ) -> Self {
        Self {
            object: &live.object,
            guards: &live.guards,
            call,
            thread,
            method,
            call_back,
        }
    }

    pub fn thread(&self) -> usize {
        self.thread
    }

    /// The argument at `position`, as an item.
    pub fn item<T: Item>(&self, position: usize) -> T {
        item(&self.call.args()[position])
    }

    /// Runs the future, and answers what it does, or that it was dropped.
    pub fn run(&self, site: Site, future: impl Future<Output = Value>) -> Value {
        executor::run(self.task(site), future).unwrap_or(Value::CANCELLED)
    }

    fn task(&self, site: Site) -> Task {
        let polling = self.method.polling.unwrap_or(Polling::IN_PLACE);
        Task::new(polling, self.call_back.cloned(), site)
    }

    /// `body` must run none of the subject's code.
    fn with_kept<R>(&self, body: impl FnOnce(&mut Kept) -> R) -> R {
        // SAFETY: this is a call of that thread, and the borrow ends with `body`.
        body(unsafe { self.guards.0.slot(self.thread) }.get_or_insert_default())
    }

    /// Whether the thread has a guard that waits for this release.
    pub fn holds(&self, release: &str) -> bool {
        self.with_kept(|kept| kept.guards.iter().any(|(name, _)| *name == release))
    }

    /// Keeps the guard until the thread's call of `release`. It may borrow only the object.
    pub fn hold(&self, release: &'static str, guard: Guard<'a>) {
        // SAFETY: only a call of this thread takes it out again, and the object is then still there.
        let held = unsafe { Held::new(guard) };
        self.with_kept(|kept| kept.guards.push((release, held)));
    }

    /// Drops the guard that waits for this call, and answers whether there was one.
    pub fn release(&self) -> bool {
        let held = self.with_kept(|kept| {
            let mut names = kept.guards.iter().map(|(name, _)| *name);
            let index = names.position(|name| name == self.call.method())?;
            Some(kept.guards.remove(index).1)
        });
        held.map(Held::release).is_some()
    }

    /// Polls the future once, and leaves the rest to the thread's next call of [`Self::finish`].
    ///
    /// # Safety
    ///
    /// The future borrows only what lasts for as long as the object gets calls.
    pub unsafe fn start(&self, site: Site, future: impl Future<Output = ()>) {
        let (mut task, mut future) = (self.task(site), Box::pin(Some(future)));
        let mut advance: BoxedAdvance<'_> =
            Box::new(move |context| executor::advance(future.as_mut(), context, &mut None));
        if task.start(&mut advance).is_pending() {
            // SAFETY: only the lifetime changes, and the caller vouches for it.
            let advance =
                unsafe { std::mem::transmute::<BoxedAdvance<'_>, BoxedAdvance<'static>>(advance) };
            let started = Started(std::mem::ManuallyDrop::new((task, advance)));
            self.with_kept(|kept| kept.started = Some(started));
        }
    }

    /// Answers `ok` once the future is ready, or that it was dropped.
    pub fn finish(&self) -> Value {
        let Some(Started(started)) = self.with_kept(|kept| kept.started.take()) else {
            return Value::Unit;
        };
        let (task, mut advance) = std::mem::ManuallyDrop::into_inner(started);
        match task.finish(&mut advance) {
            true => Value::Unit,
            false => Value::CANCELLED,
        }
    }
}
