//! What an executor may do with polls, wakers and threads.

use std::collections::HashMap;
use std::future::poll_fn;
use std::task::{Poll, Waker};

use linpoint::Property::{DeadlockFree, Linearizable, RaceFree};
use linpoint::sync::Mutex;
use linpoint::sync::atomic::AtomicBool;
use linpoint::sync::atomic::Ordering::Relaxed;
use linpoint::sync::cell::UnsafeCell;
use linpoint::sync::thread::{self, ThreadId};
use linpoint::{Subject, SubjectBuilder, Test, future};

use super::objects::{Fair, Flaw};
use super::{assert_says, keep, refute};

fn fair(flaw: Flaw) -> Subject {
    Subject::semaphore_with(move |permits| Fair::new(permits, flaw), Fair::release)
        .acquire_async(Fair::acquire)
        .never_cancelled()
        .build()
}

#[test]
fn only_the_latest_waker_counts() {
    let witness = refute(DeadlockFree, || fair(Flaw::KeepsFirstWaker));
    assert_says(
        &witness,
        &["new waker", "old waker", "nobody wakes its latest waker"],
    );
}

#[test]
fn a_future_may_be_polled_with_no_wake_up() {
    let witness = refute(Linearizable, || fair(Flaw::TrustsPolls));
    assert_says(
        &witness,
        &["^pending", "^unwoken poll", "polls with no wake-up"],
    );
    assert_eq!(witness.calls(), 1, "{witness}");
}

/// A latch with room for one waker of each thread.
#[derive(Default)]
struct Latch(Mutex<(bool, HashMap<ThreadId, Waker>)>);

fn latch() -> SubjectBuilder<Latch, bool> {
    let open = |latch: &Latch, ()| {
        let (is_open, wakers) = &mut *latch.0.lock().unwrap();
        *is_open = true;
        let mut wakers = Vec::from_iter(wakers.drain());
        wakers.sort_by_key(|(thread, _)| format!("{thread:?}"));
        wakers.into_iter().for_each(|(_, waker)| waker.wake());
    };
    let wait = async |latch: &Latch, ()| {
        poll_fn(|context| {
            let (is_open, wakers) = &mut *latch.0.lock().unwrap();
            wakers.insert(thread::current().id(), context.waker().clone());
            if *is_open {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
        .await;
    };
    Subject::with_spec(Latch::default, || false)
        .method("open", (), open, |is_open, ()| *is_open = true)
        .async_method("wait", (), wait, |is_open, ()| is_open.then_some(()))
}

#[test]
fn several_futures_may_be_pending_on_one_thread() {
    let witness = refute(DeadlockFree, || latch().build());
    assert_says(&witness, &["moves to another thread"]);
    keep(latch().not_send().build());
}

/// It keeps the latest waker that it was given.
#[derive(Default)]
struct Hook(Mutex<Option<Waker>>);

fn hook(drops_under_lock: bool, wakes_under_lock: bool) -> Subject {
    let hang = async move |hook: &Hook, ()| {
        let waker = poll_fn(|context| Poll::Ready(context.waker().clone())).await;
        let mut slot = hook.0.lock().unwrap();
        let old = slot.replace(waker);
        let _lock = drops_under_lock.then_some(slot);
        drop(old);
    };
    let pull = move |hook: &Hook, ()| {
        let mut slot = hook.0.lock().unwrap();
        let waker = slot.take();
        let _lock = wakes_under_lock.then_some(slot);
        waker.into_iter().for_each(Waker::wake);
    };
    Subject::with_spec(Hook::default, || ())
        .async_method("hang", (), hang, |(), ()| Some(()))
        .method("pull", (), pull, |(), ()| ())
        .waker_calls(move |hook| pull(hook, ()))
        .build()
}

#[test]
fn a_waker_may_call_back_when_it_is_dropped_or_woken() {
    for seed in 0..10 {
        refute(DeadlockFree, || hook(true, false).seed(seed));
    }
    let witness = refute(DeadlockFree, || hook(false, true));
    assert_says(&witness, &["waker calls the object"]);
    keep(hook(false, false));
}

struct Shared(UnsafeCell<u32>);

// SAFETY: the model reports a race before it could do harm.
unsafe impl Sync for Shared {}

#[test]
fn a_wake_up_orders_only_the_poll_that_it_brings() {
    let report = Test::new(|| {
        let (data, is_set) = (&Shared(UnsafeCell::new(0)), &AtomicBool::new(false));
        thread::scope(|scope| {
            let mut is_first = true;
            future::block_on(poll_fn(|context| {
                if std::mem::take(&mut is_first) {
                    let waker = context.waker().clone();
                    scope.spawn(move || {
                        // SAFETY: see `Shared`.
                        data.0.with_mut(|value| unsafe { *value = 1 });
                        is_set.store(true, Relaxed);
                        waker.wake();
                    });
                    return Poll::Pending;
                }
                if is_set.load(Relaxed) {
                    Poll::Ready(())
                } else {
                    Poll::Pending
                }
            }));
            // SAFETY: see `Shared`.
            data.0.with(|value| unsafe { *value });
        });
    })
    .run();
    let witness = report.finding(RaceFree).and_then(|it| it.witness());
    let witness = witness.unwrap_or_else(|| panic!("{report}"));
    assert_says(witness, &["polls with no wake-up"]);
}
