//! Futures that are built on std.

use std::future::poll_fn;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Poll, Waker};

use linpoint::Property::{DeadlockFree, RaceFree};
use linpoint::{Memory, Roles, Subject, SubjectBuilder};

use crate::{assert_says, holds_on, refuted};

#[derive(Default)]
struct Latch {
    is_open: AtomicBool,
    waiter: Mutex<Option<Waker>>,
}

/// Its `wait` looks at the flag before or after it has left its waker, which it drops under the lock.
fn latch(looks_first: bool) -> SubjectBuilder<Latch, bool> {
    let wait = async move |latch: &Latch, ()| {
        poll_fn(|context| {
            let early = looks_first.then(|| latch.is_open.load(SeqCst));
            *latch.waiter.lock().unwrap() = Some(context.waker().clone());
            match early.unwrap_or_else(|| latch.is_open.load(SeqCst)) {
                true => Poll::Ready(()),
                false => Poll::Pending,
            }
        })
        .await;
    };
    let open = |latch: &Latch, ()| {
        latch.is_open.store(true, SeqCst);
        let waiter = latch.waiter.lock().unwrap().take();
        waiter.into_iter().for_each(Waker::wake);
    };
    Subject::with_spec(Latch::default, || false)
        .async_method("wait", (), wait, |is_open, ()| is_open.then_some(()))
        .method("open", (), open, |is_open, ()| *is_open = true)
}

fn with_one_waiter(latch: SubjectBuilder<Latch, bool>) -> Subject {
    latch.build().roles(Roles::new().only("wait", [0]))
}

#[test]
fn a_race_inside_a_poll_loses_a_wake_up() {
    let (witness, _) = refuted(
        || with_one_waiter(latch(true)).fails([RaceFree]),
        DeadlockFree,
    );
    assert_says(&witness, &["nobody wakes its latest waker"]);
    holds_on(Memory::Weak, with_one_waiter(latch(false)), RaceFree);
}

#[test]
fn a_waker_that_calls_back_meets_the_lock() {
    let calling = || latch(false).waker_calls(|latch| drop(latch.waiter.lock()));
    let (witness, _) = refuted(
        || with_one_waiter(calling()).fails([RaceFree]),
        DeadlockFree,
    );
    assert_says(&witness, &["waker calls the object"]);
}
