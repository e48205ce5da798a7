//! Handles, guards, refusals, early returns and typed values, beside a sequential twin.

use std::sync::Arc;

use linpoint::Property::{DeadlockFree, Linearizable};
use linpoint::sync::atomic::Ordering::SeqCst;
use linpoint::sync::atomic::{AtomicBool, AtomicU32};
use linpoint::sync::{Condvar, Mutex, RwLock};
use linpoint::{Engine, Guard, Memory, Subject, SubjectBuilder, Values};

use super::objects::{Fair, Flaw, take_one};
use super::{assert_says, keep, refute};

/// Counts the handles that are left. The flawed one counts down in two steps.
struct Member(Arc<AtomicU32>, bool);

impl Drop for Member {
    fn drop(&mut self) {
        match self.1 {
            true => self.0.store(self.0.load(SeqCst) - 1, SeqCst),
            false => _ = self.0.fetch_sub(1, SeqCst),
        }
    }
}

fn members(is_flawed: bool) -> Subject {
    let new = move || {
        let count = Arc::new(AtomicU32::new(3));
        [(); 3].map(|()| Member(count.clone(), is_flawed))
    };
    Subject::with_handles(new, || 3)
        .method("count", (), |me, ()| me.0.load(SeqCst), |count, ()| *count)
        .drop_method("leave", |count, _| *count -= 1)
        .build()
}

#[test]
fn handles_are_dropped_at_any_point() {
    let witness = refute(Linearizable, || members(true));
    assert_eq!((witness.threads(), witness.calls()), (3, 3), "{witness}");
    keep(members(false));
}

#[test]
#[should_panic(expected = "each of 2 to 8 threads gets one handle, and there are 1")]
fn one_handle_is_refused() {
    let _ = Subject::with_handles(|| [()], || ());
}

/// If the twin does not know that `pass` waits, only a guard that is still held shows it.
fn gate(knows_of_wait: bool) -> Subject {
    Subject::with_spec(|| Mutex::new(()), || false)
        .guard_method(
            ["lock", "unlock"],
            (),
            |mutex, ()| Some(Guard::new(mutex.lock())),
            |is_held, ()| (!std::mem::replace(is_held, true)).then_some(true),
            |is_held, ()| *is_held = false,
        )
        .waiting_method(
            "pass",
            (),
            |mutex, ()| drop(mutex.lock()),
            move |is_held, ()| (!*is_held || !knows_of_wait).then_some(()),
        )
        .build()
}

#[test]
fn a_guard_is_held_across_calls() {
    let witness = refute(DeadlockFree, || gate(false));
    assert_eq!((witness.threads(), witness.calls()), (1, 2), "{witness}");
    keep(gate(true));
    // Real threads would hang if one of them ended with its guard.
    let report = gate(true).engine(Engine::Threads).run();
    assert!(!report.to_string().contains("hung"), "{report}");
}

#[test]
fn an_async_call_that_is_dropped_holds_no_guard() {
    let subject = |flaw| {
        Subject::with_spec(move || Fair::new(1, flaw), || 1)
            .async_guard_method(
                ["enter", "leave"],
                (),
                async |fair, ()| Some(Guard::new(fair.enter().await)),
                |permits, ()| take_one(permits, ()).map(|()| true),
                |permits, ()| *permits += 1,
            )
            .build()
    };
    refute(DeadlockFree, || subject(Flaw::LosesPermit));
    keep(subject(Flaw::None));
}

#[test]
fn a_reader_may_wait_behind_a_writer() {
    let subject = |writer_waits: bool| {
        let write = move |readers: &mut u32, ()| (*readers == 0 || !writer_waits).then_some(());
        let read = |readers: &mut u32, ()| {
            *readers += 1;
            Some(true)
        };
        Subject::with_spec(|| RwLock::new(()), || 0)
            .waiting_method("write", (), |lock, ()| drop(lock.write()), write)
            .guard_method(
                ["read", "unlock"],
                (),
                |lock, ()| Some(Guard::new(lock.read())),
                read,
                |readers, ()| *readers -= 1,
            )
    };
    refute(DeadlockFree, || subject(true).build());
    let in_line = subject(true).waits_in_line().build();
    in_line.memory(Memory::Sequential).assert();
    refute(DeadlockFree, || subject(false).waits_in_line().build());
}

/// A count whose `bump` gives up if the lock is taken. The flawed one then stays shut.
fn busy_count(stays_shut: bool) -> SubjectBuilder<(Mutex<u32>, AtomicBool), u32> {
    let bump = |count: &mut u32, ()| Some(std::mem::replace(count, *count + 1));
    let try_bump = move |(count, is_shut): &(Mutex<u32>, AtomicBool), ()| {
        let guard = count.try_lock().ok().filter(|_| !is_shut.load(SeqCst));
        is_shut.fetch_or(stays_shut && guard.is_none(), SeqCst);
        bump(&mut *guard?, ())
    };
    Subject::with_spec(Default::default, || 0).method("bump", (), try_bump, bump)
}

#[test]
fn a_refusal_needs_a_rival() {
    refute(Linearizable, || busy_count(false).build());
    let refusing = |stays_shut| busy_count(stays_shut).may_refuse(None::<u32>).build();
    keep(refusing(false));
    refute(Linearizable, || refusing(true));
    keep(busy_count(true).may_return_early(None::<u32>).build());
}

/// A flag whose `wait` sleeps at most once.
fn flag(notifies: bool) -> SubjectBuilder<(Mutex<bool>, Condvar), bool> {
    let raise = move |(is_up, raised): &(Mutex<bool>, Condvar), ()| {
        *is_up.lock().unwrap() = true;
        if notifies {
            raised.notify_all();
        }
    };
    let wait = |(is_up, raised): &(Mutex<bool>, Condvar), ()| {
        let is_up = is_up.lock().unwrap();
        if !*is_up {
            drop(raised.wait(is_up));
        }
    };
    Subject::with_spec(Default::default, || false)
        .method("raise", (), raise, |is_up, ()| *is_up = true)
        .waiting_method("wait", (), wait, |is_up, ()| is_up.then_some(()))
}

#[test]
fn a_call_that_may_return_early_must_still_not_return_late() {
    refute(Linearizable, || flag(true).build());
    keep(flag(true).may_return_early(()).build());
    refute(DeadlockFree, || flag(false).may_return_early(()).build());
}

/// A register that keeps only the first two elements of what it is given.
fn short_register(values: Values<Vec<u8>>) -> Subject {
    let write = |it: &Mutex<Vec<u8>>, new: Vec<u8>| {
        *it.lock().unwrap() = new.into_iter().take(2).collect();
    };
    Subject::with_spec(Mutex::default, Vec::new)
        .method("write", values, write, |it, new| *it = new)
        .method(
            "len",
            (),
            |it, ()| it.lock().unwrap().len(),
            |it, ()| it.len(),
        )
        .build()
}

#[test]
fn arbitrary_arguments_shrink_with_the_scenario() {
    let witness = refute(Linearizable, || short_register(Values::arbitrary()));
    assert_says(&witness, &["answer only 3."]);
    keep(short_register(Values::arbitrary().at_most(2)));
}

#[test]
fn a_strategy_gives_arguments() {
    let subject = || {
        let halve = |_: &AtomicU32, number: u32| number.min(1000) / 2;
        let touch = move |it: &AtomicU32, number| it.load(SeqCst) + halve(it, number);
        Subject::with_spec(AtomicU32::default, || ())
            .method(
                "halve",
                Values::from_strategy(0..5000_u32),
                touch,
                |(), it| it / 2,
            )
            .build()
    };
    let witness = refute(Linearizable, subject);
    let number = witness.history().operations()[0].call.args()[0].to_string();
    assert!((1002..1200).contains(&number.parse().unwrap()), "{witness}");
}
