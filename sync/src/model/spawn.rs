//! Starting and joining the engine's threads.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread as real;
use std::{fmt, io};

use super::identity::{Either, Thread};
use super::statics::lasting;
use super::{Gate, Passage, Site};

/// [`std::thread::spawn`].
#[track_caller]
pub fn spawn<F, T>(body: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    Builder::new().spawn(body).expect("failed to spawn thread")
}

/// [`std::thread::Builder`]. An engine's threads all have stacks of 2 MiB.
#[derive(Debug, Default)]
#[must_use = "must eventually spawn the thread"]
pub struct Builder {
    name: Option<String>,
    stack_size: Option<usize>,
}

impl Builder {
    /// As std's `new`.
    pub fn new() -> Self {
        Self::default()
    }

    /// As std's `name`.
    pub fn name(mut self, name: String) -> Self {
        self.name = Some(name);
        self
    }

    /// As std's `stack_size`.
    pub fn stack_size(mut self, size: usize) -> Self {
        self.stack_size = Some(size);
        self
    }

    /// As std's `spawn`.
    #[track_caller]
    pub fn spawn<F, T>(self, body: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send + 'static,
        T: Send + 'static,
    {
        // SAFETY: the closure and its result borrow nothing.
        unsafe { self.spawn_unchecked(body) }
    }

    /// As std's `spawn_unchecked`.
    ///
    /// # Safety
    ///
    /// All that `body` and its result borrow outlives the thread.
    #[track_caller]
    pub unsafe fn spawn_unchecked<F, T>(self, body: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send,
        T: Send,
    {
        // SAFETY: the caller vouches for the borrows.
        unsafe { self.start(body, |_| ()) }
    }

    pub(super) fn real(self) -> real::Builder {
        let named = (self.name.into_iter()).fold(real::Builder::new(), real::Builder::name);
        (self.stack_size.into_iter()).fold(named, real::Builder::stack_size)
    }

    /// As [`Self::spawn_unchecked`]. Under an engine, the thread calls `finally` once it has no more
    /// use for anything that it borrows, with the number of its panic if it had one.
    #[track_caller]
    pub(super) unsafe fn start<T: Send>(
        self,
        body: impl FnOnce() -> T + Send,
        finally: impl FnOnce(Option<usize>),
    ) -> io::Result<JoinHandle<T>> {
        if !super::is_active() {
            // SAFETY: the caller vouches for the borrows.
            let handle = unsafe { self.real().spawn_unchecked(body) }?;
            return Ok(JoinHandle {
                thread: Thread::real(handle.thread().clone()),
                end: Either::Real(handle),
            });
        }
        let (site, thread) = (Location::caller(), Thread::modelled(self.name));
        let end = End {
            has_ended: Arc::default(),
            outcome: Arc::default(),
        };
        let (own, has_ended, outcome) =
            (thread.clone(), end.has_ended.clone(), end.outcome.clone());
        let life = move || {
            let locals = super::with(|runtime| runtime.locals()).expect("the engine runs this");
            locals.thread.get_or_init(|| own);
            let result = panic::catch_unwind(AssertUnwindSafe(body));
            let result = result.map_err(Panicked::new);
            let panic = result.as_ref().err().and_then(|panicked| panicked.number);
            *lock(&outcome) = Some(result);
            drop(outcome);
            finally(panic);
            locals.destroy();
            has_ended.update("ends.", Release, site, |_| 1);
        };
        // SAFETY: the caller vouches for the borrows.
        let life = unsafe { lasting(Box::new(life)) };
        thread.set_number(super::with(|runtime| runtime.spawn(life, site)).unwrap_or(0));
        Ok(JoinHandle {
            thread,
            end: Either::Model(end),
        })
    }
}

/// [`std::thread::JoinHandle`], seen by the engines.
pub struct JoinHandle<T> {
    thread: Thread,
    end: Either<real::JoinHandle<T>, End<T>>,
}

struct End<T> {
    has_ended: Arc<Gate>,
    outcome: Arc<Mutex<Option<Result<T, Panicked>>>>,
}

struct Panicked {
    payload: Box<dyn Any + Send>,
    /// What the engine knows the panic by.
    number: Option<usize>,
}

impl Panicked {
    fn new(payload: Box<dyn Any + Send>) -> Self {
        let number = super::with(|runtime| runtime.end_with_panic(&*payload));
        Self { payload, number }
    }

    fn forgive(self) -> Box<dyn Any + Send> {
        super::with(|runtime| self.number.map(|number| runtime.forgive(number)));
        self.payload
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> End<T> {
    fn join(self, site: Site) -> real::Result<T> {
        let ended = |has_ended| (has_ended == 1).then_some(1);
        (self.has_ended).pass(Passage::new("join", Acquire, &ended), site);
        let outcome = lock(&self.outcome).take();
        match outcome {
            Some(outcome) => outcome.map_err(Panicked::forgive),
            // The execution is over, and its threads are being unwound.
            None => Err(Box::new("the thread was stopped")),
        }
    }
}

impl<T> JoinHandle<T> {
    /// As std's `join`.
    #[track_caller]
    pub fn join(self) -> real::Result<T> {
        match self.end {
            Either::Real(handle) => handle.join(),
            Either::Model(end) => end.join(Location::caller()),
        }
    }

    /// As std's `thread`.
    pub fn thread(&self) -> &Thread {
        &self.thread
    }

    /// As std's `is_finished`.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        match &self.end {
            Either::Real(handle) => handle.is_finished(),
            Either::Model(end) => {
                (end.has_ended).update("is_finished", Relaxed, Location::caller(), |it| it) == 1
            }
        }
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JoinHandle").finish_non_exhaustive()
    }
}
