//! Futures in closures, and a way for any future to yield.
//!
//! Under [`check`](crate::check) the scheduler chooses what an executor is free to choose: polls with
//! no wake-up, new wakers, and the thread that a spawned future runs on. Anywhere else these
//! functions are a plain executor with one thread for each future.
//!
//! ```
//! # use linpoint_core as linpoint;
//! use linpoint::future::{block_on, spawn};
//!
//! linpoint::check(|| {
//!     let task = spawn(async { 1 });
//!     assert_eq!(block_on(async { task.await + 1 }), 2);
//! });
//! ```

use std::panic::{self, Location};
use std::pin::Pin;
use std::sync::{Arc, PoisonError};
use std::task::{Context, Poll, Waker};

use linpoint_sync::model::Site;
use linpoint_sync::{Mutex, thread};

use crate::executor::{self, Task};
use crate::object::Polling;

/// Runs a future to its end on this thread.
#[track_caller]
pub fn block_on<F: IntoFuture>(future: F) -> F::Output {
    run_to_end(Polling::IN_PLACE, Location::caller(), future.into_future())
}

/// As [`block_on`], but the scheduler may drop the future whenever it is pending, as a `select!` or
/// a time-out would. Then this answers `None`.
#[track_caller]
pub fn block_on_or_cancel<F: IntoFuture>(future: F) -> Option<F::Output> {
    let polling = Polling {
        may_cancel: true,
        may_move: false,
    };
    let task = Task::new(polling, None, Location::caller());
    executor::run(task, future.into_future())
}

fn run_to_end<T>(polling: Polling, site: Site, future: impl Future<Output = T>) -> T {
    let output = executor::run(Task::new(polling, None, site), future);
    output.expect("this future is never dropped")
}

/// Runs a future beside the caller. Like a thread, it must end before the closure's execution does.
#[track_caller]
pub fn spawn<F>(future: F) -> JoinHandle<F::Output>
where
    F: Future + Send + 'static,
    F::Output: Send + 'static,
{
    let (site, end) = (Location::caller(), Arc::<Mutex<End>>::default());
    let announcer = Announcer(end.clone());
    let polling = Polling {
        may_cancel: false,
        may_move: true,
    };
    let thread = Some(thread::spawn(move || {
        let _announcer = announcer;
        run_to_end(polling, site, future)
    }));
    JoinHandle { thread, end }
}

/// Answers `Pending` once, after waking itself. It marks a place at which a future may be dropped.
pub async fn yield_now() {
    let mut has_yielded = false;
    std::future::poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

/// A future for the output of one that was [spawned](spawn). If that panicked, so does this.
#[derive(Debug)]
pub struct JoinHandle<T> {
    thread: Option<thread::JoinHandle<T>>,
    end: Arc<Mutex<End>>,
}

#[derive(Debug, Default)]
struct End {
    has_come: bool,
    joiner: Option<Waker>,
}

/// Wakes the joiner when the future ends, even with a panic.
struct Announcer(Arc<Mutex<End>>);

impl Drop for Announcer {
    fn drop(&mut self) {
        let mut end = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        end.has_come = true;
        let joiner = end.joiner.take();
        drop(end);
        joiner.into_iter().for_each(Waker::wake);
    }
}

// The output is never pinned.
impl<T> Unpin for JoinHandle<T> {}

impl<T> Future for JoinHandle<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        let mut end = self.end.lock().unwrap_or_else(PoisonError::into_inner);
        if !end.has_come {
            let _old = end.joiner.replace(context.waker().clone());
            drop(end);
            return Poll::Pending;
        }
        drop(end);
        let thread = self.thread.take();
        let outcome = thread
            .expect("a handle is not polled once it is ready")
            .join();
        Poll::Ready(outcome.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }
}
