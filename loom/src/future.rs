//! Running a future on a model's thread.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use crate::alloc::Track;
use crate::sync::{Mutex, Notify};

/// It is tracked, so that a waker which is never dropped is a leak.
struct Signal(Track<Notify>);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.0.get_ref().notify();
    }
}

/// Polls the future until it is ready. One of the polls may come with no wake-up.
#[track_caller]
pub fn block_on<F: Future>(future: F) -> F::Output {
    let signal = Arc::new(Signal(Track::new(Notify::new())));
    let (waker, mut future) = (Waker::from(signal.clone()), pin!(future));
    let mut may_wake_spuriously = true;
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return output;
        }
        may_wake_spuriously &= signal.0.get_ref().wait_or_wake(may_wake_spuriously);
    }
}

/// A slot for the waker of one task, which any thread may wake.
#[derive(Debug, Default)]
pub struct AtomicWaker(Mutex<Option<Waker>>);

impl AtomicWaker {
    /// An empty slot.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts the waker in the place of any earlier one.
    #[track_caller]
    pub fn register(&self, waker: Waker) {
        self.replace(Some(waker));
    }

    /// As [`Self::register`], with a clone.
    #[track_caller]
    pub fn register_by_ref(&self, waker: &Waker) {
        self.register(waker.clone());
    }

    /// Takes the waker out, and wakes it.
    #[track_caller]
    pub fn wake(&self) {
        if let Some(waker) = self.take_waker() {
            waker.wake();
        }
    }

    /// Takes the waker out.
    #[track_caller]
    pub fn take_waker(&self) -> Option<Waker> {
        self.replace(None)
    }

    #[track_caller]
    fn replace(&self, waker: Option<Waker>) -> Option<Waker> {
        let mut slot = self.0.lock().unwrap_or_else(|it| it.into_inner());
        std::mem::replace(&mut slot, waker)
    }
}
