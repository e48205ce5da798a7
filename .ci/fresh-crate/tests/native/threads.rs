//! Closures and subjects that start std's own threads.

use std::cell::{Cell, UnsafeCell};
use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Barrier, Condvar, Mutex, mpsc};
use std::{panic, thread};

use linpoint::Property::{Condition, DeadlockFree, Linearizable, MemorySafe, RaceFree};
use linpoint::{Memory, Property, Subject, Test, Witness};

use crate::{assert_says, holds_on, refuted};

const ASSERTIONS: Property = Condition("assertions");

/// The witness against `property`, which must replay.
#[track_caller]
fn refute(property: Property, memory: Memory, body: fn()) -> Witness {
    let subject = || Subject::from(Test::new(body).named("faulty").memory(memory));
    let report = subject().fails([property]).run();
    let witness = report.finding(property).and_then(|it| it.witness());
    let witness = witness.unwrap_or_else(|| panic!("{report}")).clone();
    let again = subject().replay(witness.token()).unwrap();
    let again = again.findings()[0].witness().expect("the same failure");
    assert_eq!(again.to_string(), witness.to_string());
    println!("{witness}");
    witness
}

fn in_parallel(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    thread::scope(|scope| {
        scope.spawn(first);
        second();
    });
}

#[test]
fn a_lost_update_between_scoped_threads_is_shown_with_its_lines() {
    let witness = refute(ASSERTIONS, Memory::Sequential, || {
        let count = AtomicU32::new(0);
        let bump = || count.store(count.load(SeqCst) + 1, SeqCst);
        in_parallel(bump, bump);
        assert_eq!(count.load(SeqCst), 2);
    });
    assert_says(&witness, &["spawns T1", "threads.rs:", "count"]);
}

#[test]
fn two_locks_in_two_orders_deadlock() {
    let witness = refute(DeadlockFree, Memory::Sequential, || {
        let locks = Arc::new([Mutex::new(()), Mutex::new(())]);
        let own = locks.clone();
        let other = thread::spawn(move || drop((own[0].lock(), own[1].lock())));
        drop((locks[1].lock(), locks[0].lock()));
        other.join().unwrap();
    });
    assert_says(&witness, &["every thread is blocked"]);
}

struct Shared(UnsafeCell<u32>);

// SAFETY: the engine runs one thread at a time, and reports the race.
unsafe impl Sync for Shared {}

impl Shared {
    fn bump(&self) -> u32 {
        // SAFETY: as above.
        unsafe { self.0.get().replace(*self.0.get() + 1) }
    }
}

#[test]
fn a_spawn_a_release_and_a_join_order_plain_memory_and_a_relaxed_flag_does_not() {
    fn publish(store: Ordering) {
        let shared = Arc::new((Shared(UnsafeCell::new(0)), AtomicBool::new(false)));
        let own = shared.clone();
        shared.0.bump();
        let other = thread::spawn(move || {
            own.0.bump();
            own.1.store(true, store);
        });
        if shared.1.load(Acquire) {
            shared.0.bump();
        }
        other.join().unwrap();
        assert!(shared.0.bump() >= 2);
    }
    refute(RaceFree, Memory::Weak, || publish(Relaxed));
    Test::new(|| publish(Release)).memory(Memory::Weak).assert();
}

#[test]
fn what_a_detached_thread_forgets_is_a_leak() {
    let witness = refute(MemorySafe, Memory::Sequential, || {
        thread::spawn(|| std::mem::forget(std::hint::black_box(vec![7_u8; 40])));
    });
    assert_says(&witness, &["threads.rs:", "is never freed"]);
}

#[test]
fn a_panic_is_a_fault_unless_it_is_caught_or_joined() {
    let handled = Test::new(|| {
        let lock = Arc::new(Mutex::new(()));
        let own = lock.clone();
        let poisoner = thread::spawn(move || {
            let _guard = own.lock();
            panic!("on purpose");
        });
        let catcher = thread::spawn(|| panic::catch_unwind(|| panic!("caught")).is_err());
        assert!(poisoner.join().is_err() && lock.is_poisoned());
        drop(catcher);
    });
    handled.memory(Memory::Sequential).assert();
    let unheard = || drop(thread::spawn(|| panic!("unheard")));
    assert_says(
        &refute(ASSERTIONS, Memory::Sequential, unheard),
        &["T1 panicked", "unheard"],
    );
    let passed_on = || drop(thread::spawn(|| panic::resume_unwind(Box::new(()))));
    assert_says(
        &refute(ASSERTIONS, Memory::Sequential, passed_on),
        &["T1 panicked"],
    );
    let scoped = || in_parallel(|| panic!("the cause"), || ());
    assert_says(
        &refute(ASSERTIONS, Memory::Sequential, scoped),
        &["the cause"],
    );
}

#[test]
fn twenty_threads_meet_at_a_barrier() {
    let leaders = Test::new(|| {
        let (barrier, leaders) = (Barrier::new(20), AtomicU32::new(0));
        thread::scope(|scope| {
            for _ in 0..20 {
                scope.spawn(|| leaders.fetch_add(barrier.wait().is_leader().into(), Relaxed));
            }
        });
        leaders.into_inner()
    });
    assert_eq!(leaders.memory(Memory::Sequential).outcomes(), [1].into());
}

#[test]
fn statics_and_thread_locals_start_afresh_and_destructors_take_steps() {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    struct Farewell(Cell<bool>);
    impl Drop for Farewell {
        fn drop(&mut self) {
            COUNT.store(COUNT.load(SeqCst) + 1, SeqCst);
        }
    }
    thread_local!(static FAREWELL: Farewell = const { Farewell(Cell::new(false)) });
    let counts = Test::new(|| {
        let threads = [(); 2].map(|()| thread::spawn(|| FAREWELL.with(|it| it.0.replace(true))));
        threads
            .into_iter()
            .for_each(|it| assert!(!it.join().unwrap()));
        COUNT.load(SeqCst)
    });
    assert_eq!(counts.memory(Memory::Sequential).outcomes(), [1, 2].into());
}

#[test]
fn outcomes_may_own_memory() {
    let orders = Test::new(|| {
        let (sender, receiver) = mpsc::channel();
        for word in ["one", "two"] {
            let sender = sender.clone();
            thread::spawn(move || sender.send(word.to_owned()));
        }
        drop(sender);
        Vec::from_iter(receiver)
    });
    let expected = [["one", "two"], ["two", "one"]].map(|it| it.map(String::from).to_vec());
    assert_eq!(
        orders.memory(Memory::Weak).outcomes(),
        BTreeSet::from(expected)
    );
}

#[test]
fn a_closure_that_opens_a_file_is_undecided() {
    let report = Test::new(|| {
        thread::spawn(|| std::fs::read("Cargo.toml").is_ok())
            .join()
            .unwrap()
    })
    .run();
    assert!(!report.is_as_declared());
    assert_says(&report, &["undecided", "threads.rs:", "opens a file"]);
}

/// A count that a worker keeps. Unless it `is_careful`, the destructor's notification can get lost.
struct Server {
    shared: Arc<(Mutex<(u32, u32)>, Condvar, AtomicBool)>,
    worker: Option<thread::JoinHandle<()>>,
    is_careful: bool,
}

impl Server {
    fn new(is_careful: bool) -> Self {
        let shared: Arc<(Mutex<(u32, u32)>, Condvar, AtomicBool)> = Arc::default();
        let own = shared.clone();
        let serve = move || {
            let (counts, changed, must_stop) = &*own;
            let mut counts = counts.lock().unwrap();
            while !must_stop.load(SeqCst) {
                counts.1 = counts.0;
                changed.notify_all();
                counts = changed.wait(counts).unwrap();
            }
        };
        let worker = Some(thread::spawn(serve));
        Self {
            shared,
            worker,
            is_careful,
        }
    }

    fn next(&self) -> u32 {
        let (counts, changed, _) = &*self.shared;
        let mut counts = counts.lock().unwrap();
        let mine = counts.0;
        counts.0 += 1;
        changed.notify_all();
        drop(changed.wait_while(counts, |(_, served)| *served <= mine));
        mine
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let guard = self.is_careful.then(|| self.shared.0.lock());
        self.shared.2.store(true, SeqCst);
        drop(guard);
        self.shared.1.notify_all();
        self.worker.take().unwrap().join().unwrap();
    }
}

fn counter<I: Send + Sync + 'static>(new: fn() -> I, next: fn(&I) -> u32) -> Subject {
    let count = |count: &mut u32, ()| std::mem::replace(count, *count + 1);
    (Subject::with_spec(new, || 0).method("next", (), move |it, ()| next(it), count)).build()
}

#[test]
fn an_object_with_a_worker_holds_unless_its_destructor_loses_a_wake_up() {
    holds_on(
        Memory::Weak,
        counter(|| Server::new(true), Server::next),
        Linearizable,
    );
    let (witness, _) = refuted(
        || counter(|| Server::new(false), Server::next),
        DeadlockFree,
    );
    assert_says(&witness, &["the destructor never returns"]);
}

#[test]
fn a_result_that_nobody_takes_is_dropped_in_steps() {
    let test = Test::new(|| {
        let shared = Arc::new(Shared(UnsafeCell::new(0)));
        let own = shared.clone();
        drop(thread::spawn(move || (own.bump(), own)));
        Arc::into_inner(shared).map(|last| last.bump())
    });
    assert_eq!(test.memory(Memory::Weak).outcomes(), [None, Some(1)].into());
}
