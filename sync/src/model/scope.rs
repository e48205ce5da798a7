//! Scoped threads.

use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex};
use std::thread as real;
use std::{fmt, io};

use super::identity::{Either, Thread, ThreadId, current};
use super::spawn::{Builder, JoinHandle, lock};
use super::{Gate, Passage};

/// [`std::thread::Scope`], seen by the engines.
pub struct Scope<'scope, 'env: 'scope> {
    threads: Either<&'scope real::Scope<'scope, 'env>, Children>,
    invariance: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

#[derive(Default)]
struct Children {
    /// Each thread has a gate of its own, since the order in which they end does not matter.
    ends: Mutex<Vec<Arc<Gate>>>,
    /// Each with its thread, and the number that the engine knows it by.
    unjoined_panics: Mutex<Vec<(ThreadId, usize)>>,
}

/// [`std::thread::ScopedJoinHandle`], seen by the engines.
pub struct ScopedJoinHandle<'scope, T> {
    thread: Thread,
    handle: Either<real::ScopedJoinHandle<'scope, T>, (JoinHandle<T>, &'scope Children)>,
}

/// [`std::thread::scope`].
#[track_caller]
pub fn scope<'env, F, T>(body: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    if !super::is_active() {
        let mut kept: Option<Scope<'env, 'env>> = None;
        let place = &raw mut kept;
        // SAFETY: `kept` outlives std's scope, and so every thread that is lent it. Its only use
        // after that is a drop which does not follow the reference. The casts change lifetimes.
        return real::scope(|real| unsafe {
            let place: *mut Option<Scope<'_, 'env>> = place.cast();
            body((*place).insert(Scope::new(Either::Real(real))))
        });
    }
    let (site, scope) = (
        Location::caller(),
        Scope::new(Either::Model(Children::default())),
    );
    let result = panic::catch_unwind(AssertUnwindSafe(|| body(&scope)));
    let Either::Model(children) = &scope.threads else {
        unreachable!("the scope was made under an engine");
    };
    let ended = |has_ended| (has_ended == 1).then_some(1);
    // If the execution ends meanwhile, the engine unwinds the threads before their parent.
    while let Some(end) = { lock(&children.ends).pop() } {
        end.pass(
            Passage::new("waits for a thread of its scope.", Acquire, &ended),
            site,
        );
    }
    // The scope passes its threads' panics on, so whoever catches it has dealt with those.
    let panics = std::mem::take(&mut *lock(&children.unjoined_panics));
    super::with(|runtime| panics.iter().for_each(|(_, panic)| runtime.forgive(*panic)));
    let result = result.unwrap_or_else(|payload| panic::resume_unwind(payload));
    assert!(panics.is_empty(), "a scoped thread panicked");
    result
}

impl<'scope, 'env> Scope<'scope, 'env> {
    fn new(threads: Either<&'scope real::Scope<'scope, 'env>, Children>) -> Self {
        let invariance = PhantomData;
        Self {
            threads,
            invariance,
        }
    }

    /// As std's `spawn`.
    #[track_caller]
    pub fn spawn<F, T>(&'scope self, body: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        (Builder::new().spawn_scoped(self, body)).expect("failed to spawn thread")
    }
}

impl Builder {
    /// As std's `spawn_scoped`.
    #[track_caller]
    pub fn spawn_scoped<'scope, 'env, F, T>(
        self,
        scope: &'scope Scope<'scope, 'env>,
        body: F,
    ) -> io::Result<ScopedJoinHandle<'scope, T>>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        let children = match &scope.threads {
            Either::Real(scope) => {
                let handle = self.real().spawn_scoped(scope, body)?;
                return Ok(ScopedJoinHandle {
                    thread: Thread::real(handle.thread().clone()),
                    handle: Either::Real(handle),
                });
            }
            Either::Model(children) => children,
        };
        assert!(
            super::is_active(),
            "only an engine's thread can use its scope"
        );
        let (site, end) = (Location::caller(), Arc::new(Gate::new(0)));
        let own = end.clone();
        let finally = move |panic: Option<usize>| {
            lock(&children.unjoined_panics).extend(panic.map(|panic| (current().id(), panic)));
            own.update("is done.", Release, site, |_| 1);
        };
        // SAFETY: the scope waits for `finally`.
        let handle = unsafe { self.start(body, finally) }?;
        lock(&children.ends).push(end);
        Ok(ScopedJoinHandle {
            thread: handle.thread().clone(),
            handle: Either::Model((handle, children)),
        })
    }
}

impl<T> ScopedJoinHandle<'_, T> {
    /// As std's `join`.
    #[track_caller]
    pub fn join(self) -> real::Result<T> {
        let (handle, children) = match self.handle {
            Either::Real(handle) => return handle.join(),
            Either::Model(parts) => parts,
        };
        let result = handle.join();
        lock(&children.unjoined_panics).retain(|(thread, _)| *thread != self.thread.id());
        result
    }

    /// As std's `thread`.
    pub fn thread(&self) -> &Thread {
        &self.thread
    }

    /// As std's `is_finished`.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        match &self.handle {
            Either::Real(handle) => handle.is_finished(),
            Either::Model((handle, _)) => handle.is_finished(),
        }
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for ScopedJoinHandle<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScopedJoinHandle").finish_non_exhaustive()
    }
}
