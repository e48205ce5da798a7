//! A witness shows the subject's own lines and numbers.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Condvar, Mutex, mpsc};

use linpoint::Property::{DeadlockFree, Linearizable};
use linpoint::{Engine, Subject};

use crate::{assert_says, refuted};

fn calling<I: Send + Sync + 'static>(new: fn() -> I, call: fn(&I) -> bool) -> Subject {
    let subject =
        Subject::with_spec(new, || ()).method("call", (), move |it, ()| call(it), |_, ()| true);
    subject.build().engine(Engine::Native)
}

#[track_caller]
fn assert_sleeps_here<I: Send + Sync + 'static>(new: fn() -> I, call: fn(&I) -> bool) {
    let (witness, _) = refuted(|| calling(new, call), DeadlockFree);
    assert_says(&witness, &["sleeps at places.rs:"]);
}

#[test]
fn a_thread_asleep_in_a_mutex() {
    assert_sleeps_here(Mutex::<()>::default, |lock| {
        let _held = lock.lock();
        lock.lock().is_ok()
    });
}

#[test]
fn a_thread_asleep_on_a_condition_variable() {
    assert_sleeps_here(<(Mutex<()>, Condvar)>::default, |(lock, signal)| {
        signal.wait_while(lock.lock().unwrap(), |()| true).is_ok()
    });
}

#[test]
fn a_parked_thread() {
    assert_sleeps_here(
        || (),
        |()| loop {
            std::thread::park()
        },
    );
}

#[test]
fn a_thread_asleep_in_a_channel() {
    let new = || {
        let (sender, receiver) = mpsc::channel::<()>();
        (sender, Mutex::new(receiver))
    };
    assert_sleeps_here(new, |(_, receiver)| receiver.lock().unwrap().recv().is_ok());
}

#[test]
fn a_word_that_holds_an_address_and_then_a_number() {
    let call = |word: &AtomicUsize| {
        word.store(std::ptr::from_ref(word).addr(), SeqCst);
        word.store(5, SeqCst);
        word.fetch_add(19, SeqCst);
        false
    };
    let (witness, _) = refuted(|| calling(AtomicUsize::default, call), Linearizable);
    assert_says(&witness, &["= n1", "= 5", "5 -> 24"]);
}
