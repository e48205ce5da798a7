//! Threads. All of a model's are one thread of the system, so what they share need not be `Send`.

use std::panic::{self, AssertUnwindSafe};
use std::{fmt, io};

use linpoint_sync::model;
use linpoint_sync::thread as inner;
pub use linpoint_sync::thread::{
    AccessError, LocalKey, Thread, ThreadId, current, panicking, park, yield_now,
};

/// As std's `spawn`. A panic of the thread fails the model, even if somebody joins it.
#[track_caller]
pub fn spawn<F, T>(body: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + 'static,
    T: 'static,
{
    Builder::new().spawn(body).expect("a model has threads")
}

/// As std's `Builder`.
#[derive(Debug, Default)]
pub struct Builder(inner::Builder);

/// As std's `JoinHandle`.
pub struct JoinHandle<T>(inner::JoinHandle<SameThread<std::thread::Result<T>>>);

/// A value that only seems to go to another thread.
struct SameThread<T>(T);

// SAFETY: it is made only inside a model, whose threads take turns on one thread of the system.
unsafe impl<T> Send for SameThread<T> {}

impl<T> SameThread<T> {
    /// A closure that named the field would capture only that.
    fn into_inner(self) -> T {
        self.0
    }
}

impl Builder {
    /// As std's `new`.
    pub fn new() -> Self {
        Self::default()
    }

    /// As std's `name`.
    pub fn name(self, name: String) -> Self {
        Self(self.0.name(name))
    }

    /// Every thread has a stack of 2 MiB.
    pub fn stack_size(self, size: usize) -> Self {
        Self(self.0.stack_size(size))
    }

    /// As [`spawn`].
    #[track_caller]
    pub fn spawn<F, T>(self, body: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + 'static,
        T: 'static,
    {
        assert!(model::is_active(), "only a `loom::model` can spawn this");
        let body = SameThread(body);
        let life = move || {
            let result = panic::catch_unwind(AssertUnwindSafe(body.into_inner()));
            if let Err(payload) = &result {
                // Nobody keeps the panic's number, so no join can forgive it.
                model::with(|runtime| runtime.end_with_panic(&**payload));
            }
            SameThread(result)
        };
        self.0.spawn(life).map(JoinHandle)
    }
}

impl<T> JoinHandle<T> {
    /// As std's `join`.
    #[track_caller]
    pub fn join(self) -> std::thread::Result<T> {
        self.0.join()?.0
    }

    /// As std's `thread`.
    pub fn thread(&self) -> &Thread {
        self.0.thread()
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
