//! `check` and `Test`: closures that spawn their own threads.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

use linpoint::Property::{Condition, DeadlockFree, MemorySafe, RaceFree};
use linpoint::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicBool, AtomicU32};
use linpoint::sync::cell::UnsafeCell;
use linpoint::sync::{
    Arc, Barrier, Condvar, LazyLock, Mutex, Once, OnceLock, RwLock, counted, mpsc, thread,
    thread_local,
};
use linpoint::{Memory, Property, Test, Witness, check};

const ASSERTIONS: Property = Condition("assertions");

/// The witness against `property`, which must replay.
fn refute(property: Property, body: fn()) -> Witness {
    let report = Test::new(body).named("faulty").run();
    let witness = report.finding(property).and_then(|it| it.witness());
    let witness = witness.unwrap_or_else(|| panic!("{report}")).clone();
    let again = Test::new(body)
        .named("faulty")
        .replay(witness.token())
        .unwrap();
    assert_eq!(
        again.findings()[0].witness().unwrap().cause(),
        witness.cause()
    );
    println!("{witness}");
    witness
}

fn in_parallel(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    thread::scope(|scope| {
        scope.spawn(first);
        second();
    });
}

struct Shared(UnsafeCell<u32>);

// SAFETY: the model reports a race before it could do harm.
unsafe impl Sync for Shared {}

impl Shared {
    fn bump(&self) {
        // SAFETY: as above.
        self.0.with_mut(|value| unsafe { *value += 1 });
    }
}

#[test]
fn a_lost_update_has_a_short_witness_with_lines() {
    let witness = refute(ASSERTIONS, || {
        let count = AtomicU32::new(0);
        let bump = || count.store(count.load(SeqCst) + 1, SeqCst);
        in_parallel(bump, bump);
        assert_eq!(count.load(SeqCst), 2);
    });
    let text = witness.to_string();
    assert!(
        text.contains("closures.rs:") && text.contains("spawns T1"),
        "{text}"
    );
    assert!(
        witness.threads() == 2 && text.lines().count() < 24,
        "{text}"
    );
    assert!(witness.to_html().contains("spawns T1"));
}

fn store_buffering() -> (u32, u32) {
    let (x, y) = (AtomicU32::new(0), AtomicU32::new(0));
    thread::scope(|scope| {
        let other = scope.spawn(|| {
            x.store(1, Release);
            y.load(Acquire)
        });
        y.store(1, Release);
        (x.load(Acquire), other.join().unwrap())
    })
}

#[test]
fn the_outcomes_depend_on_the_memory_model() {
    let on = |memory| Test::new(store_buffering).memory(memory).outcomes();
    assert_eq!(on(Memory::Sequential), [(0, 1), (1, 0), (1, 1)].into());
    assert_eq!(on(Memory::Weak), [(0, 0), (0, 1), (1, 0), (1, 1)].into());
}

#[test]
fn a_relaxed_flag_races_and_a_released_one_does_not() {
    fn publish(store: linpoint::sync::atomic::Ordering) {
        let (data, ready) = (Shared(UnsafeCell::new(0)), AtomicBool::new(false));
        in_parallel(
            || {
                data.bump();
                ready.store(true, store);
            },
            || {
                while !ready.load(Acquire) {}
                data.bump();
            },
        );
    }
    refute(RaceFree, || publish(Relaxed));
    check(|| publish(Release));
}

#[test]
fn two_locks_in_two_orders_deadlock() {
    let witness = refute(DeadlockFree, || {
        let (a, b) = (Mutex::new(()), Mutex::new(()));
        in_parallel(|| drop((a.lock(), b.lock())), || drop((b.lock(), a.lock())));
    });
    assert!(
        witness.cause().contains("every thread is blocked"),
        "{witness}"
    );
}

#[test]
fn polite_retries_are_a_livelock() {
    let witness = refute(DeadlockFree, || {
        let flags = [AtomicBool::new(false), AtomicBool::new(false)];
        let enter = |me: usize| {
            flags[me].store(true, SeqCst);
            while flags[1 - me].load(SeqCst) {
                flags[me].store(false, SeqCst);
                flags[me].store(true, SeqCst);
            }
            flags[me].store(false, SeqCst);
        };
        in_parallel(|| enter(0), || enter(1));
    });
    assert!(witness.to_string().contains("Then this cycle"), "{witness}");
}

#[test]
fn a_wake_up_that_only_weak_memory_loses_is_found() {
    fn hand_shake() {
        let (is_ready, is_asleep) = (AtomicBool::new(false), AtomicBool::new(false));
        let main = thread::current();
        in_parallel(
            || {
                is_ready.store(true, Release);
                if is_asleep.load(Acquire) {
                    main.unpark();
                }
            },
            || {
                is_asleep.store(true, Release);
                if !is_ready.load(Acquire) {
                    thread::park();
                }
            },
        );
    }
    Test::new(hand_shake).memory(Memory::Sequential).assert();
    refute(DeadlockFree, hand_shake);
}

#[test]
fn a_long_loop_is_no_livelock() {
    check(|| {
        let count = AtomicU32::new(0);
        let count_up = || (0..3000).for_each(|_| _ = count.fetch_add(1, Relaxed));
        in_parallel(count_up, count_up);
        assert_eq!(count.load(Relaxed), 6000);
    });
}

#[test]
fn a_cycle_of_counted_arcs_leaks() {
    struct Link(Mutex<Option<counted::Arc<Link>>>);
    refute(MemorySafe, || {
        let link = counted::Arc::new(Link(Mutex::new(None)));
        *link.0.lock().unwrap() = Some(link.clone());
    });
}

#[test]
fn a_panic_is_a_fault_unless_it_is_caught_or_joined() {
    check(|| {
        let lock = Arc::new(Mutex::new(()));
        let own = lock.clone();
        let poisoner = thread::spawn(move || {
            let _guard = own.lock();
            panic!("on purpose");
        });
        assert!(poisoner.join().is_err() && lock.is_poisoned());
        assert!(panic::catch_unwind(AssertUnwindSafe(|| lock.lock().unwrap())).is_err());
    });
    let witness = refute(ASSERTIONS, || drop(thread::spawn(|| panic!("unheard"))));
    assert!(witness.cause().contains("unheard"), "{witness}");
    let witness = refute(ASSERTIONS, || {
        thread::spawn(|| panic!("the cause")).join().unwrap()
    });
    assert!(witness.to_string().contains("the cause"), "{witness}");
}

#[test]
fn a_thread_that_never_ends_is_a_deadlock_unless_it_may_be_left() {
    fn leave() {
        thread::spawn(|| {
            loop {
                thread::park();
            }
        });
    }
    refute(DeadlockFree, leave);
    Test::new(leave).allow_left_threads().assert();
}

#[test]
fn twenty_threads_meet_at_a_barrier() {
    check(|| {
        let (barrier, leaders) = (Barrier::new(20), AtomicU32::new(0));
        thread::scope(|scope| {
            for _ in 0..20 {
                scope.spawn(|| leaders.fetch_add(barrier.wait().is_leader().into(), Relaxed));
            }
        });
        assert_eq!(leaders.load(Relaxed), 1);
    });
}

#[test]
fn statics_and_thread_locals_start_afresh() {
    static ONCE: Once = Once::new();
    static CALLS: AtomicU32 = AtomicU32::new(0);
    static WINNER: OnceLock<u32> = OnceLock::new();
    static TOTAL: LazyLock<Mutex<u32>> = LazyLock::new(Mutex::default);
    thread_local!(static OWN: Cell<u32> = const { Cell::new(0) });
    let winners = Test::new(|| {
        let run = |me| {
            ONCE.call_once(|| _ = CALLS.fetch_add(1, Relaxed));
            WINNER.get_or_init(|| me);
            *TOTAL.lock().unwrap() += 1;
            assert_eq!((OWN.replace(me), CALLS.load(Relaxed)), (0, 1));
        };
        in_parallel(|| run(1), || run(2));
        assert_eq!(*TOTAL.lock().unwrap(), 2);
        *WINNER.get().unwrap()
    });
    assert_eq!(winners.outcomes(), [1, 2].into());
}

#[test]
fn a_thread_local_destructor_takes_steps() {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    struct Farewell;
    impl Drop for Farewell {
        fn drop(&mut self) {
            COUNT.store(COUNT.load(SeqCst) + 1, SeqCst);
        }
    }
    thread_local!(static FAREWELL: Farewell = Farewell);
    let counts = Test::new(|| {
        let threads = [(); 2].map(|()| thread::spawn(|| FAREWELL.with(|_| ())));
        threads.into_iter().for_each(|it| it.join().unwrap());
        COUNT.load(SeqCst)
    });
    assert_eq!(counts.outcomes(), [1, 2].into());
}

#[test]
fn thread_locals_of_std_are_each_threads_own() {
    std::thread_local!(static OWN: Cell<bool> = const { Cell::new(false) });
    let outcomes = Test::new(|| {
        let first = thread::spawn(|| OWN.replace(true));
        (OWN.replace(true), first.join().unwrap())
    });
    assert_eq!(outcomes.outcomes(), [(false, false)].into());
}

#[test]
fn channels_locks_and_condition_variables_order_plain_memory() {
    let orders = Test::new(|| {
        let (data, lock) = (Shared(UnsafeCell::new(0)), RwLock::new(()));
        let (sender, receiver) = mpsc::sync_channel(1);
        let (is_done, changed) = (Mutex::new(false), Condvar::new());
        thread::scope(|scope| {
            for me in 0..2 {
                let (sender, data, lock) = (sender.clone(), &data, &lock);
                scope.spawn(move || {
                    let guard = lock.write().unwrap();
                    data.bump();
                    drop(guard);
                    sender.send(me).unwrap();
                });
            }
            drop(sender);
            let order = Vec::from_iter(receiver);
            data.bump();
            scope.spawn(|| {
                *is_done.lock().unwrap() = true;
                changed.notify_one();
            });
            drop(changed.wait_while(is_done.lock().unwrap(), |it| !*it));
            order
        })
    });
    assert_eq!(orders.outcomes(), BTreeSet::from([vec![0, 1], vec![1, 0]]));
}

#[test]
fn a_time_out_may_come_at_any_moment() {
    let outcomes = Test::new(|| {
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || sender.send(1));
        receiver.recv_timeout(Duration::from_secs(5)).ok()
    });
    assert_eq!(outcomes.outcomes(), [None, Some(1)].into());
}

#[test]
fn a_thread_from_std_earns_no_pass() {
    let report = Test::new(|| {
        let count = AtomicU32::new(0);
        std::thread::scope(|scope| drop(scope.spawn(|| count.store(1, SeqCst))));
        count.load(SeqCst)
    });
    let report = report.memory(Memory::Sequential).run();
    assert!(
        !report.is_as_declared() && report.to_string().contains("does not schedule"),
        "{report}"
    );
}

#[test]
fn only_the_thread_that_unwinds_is_panicking() {
    struct Wait<'a>(&'a Barrier);
    impl Drop for Wait<'_> {
        fn drop(&mut self) {
            self.0.wait();
            self.0.wait();
        }
    }
    check(|| {
        let barrier = Barrier::new(2);
        thread::scope(|scope| {
            let other = scope.spawn(|| {
                let _wait = Wait(&barrier);
                panic!("on purpose");
            });
            barrier.wait();
            let is_panicking = thread::panicking();
            barrier.wait();
            assert!(other.join().is_err() && !is_panicking);
        });
    });
}

/// With `is_atomic` it is correct.
fn count_twice(is_atomic: bool) -> Test<()> {
    let test = Test::new(move || {
        let count = AtomicU32::new(0);
        let bump = || match is_atomic {
            true => _ = count.fetch_add(1, SeqCst),
            false => count.store(count.load(SeqCst) + 1, SeqCst),
        };
        in_parallel(bump, bump);
        assert_eq!(count.load(SeqCst), 2);
    });
    test.named("count_twice")
}

fn failure(test: Test<()>) -> String {
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| test.assert()));
    *outcome.expect_err("a failure").downcast().unwrap()
}

#[test]
fn a_failure_is_saved_and_runs_first_until_it_is_mended() {
    let folder = tempfile::tempdir().unwrap();
    let test = |is_atomic| count_twice(is_atomic).failures_in(folder.path());
    let first = failure(test(false));
    assert!(first.contains("Saved, to run first"), "{first}");
    let again = failure(test(false).budget(Duration::ZERO));
    assert!(again.contains("The saved failure still fails"), "{again}");
    test(true).assert();
}

#[test]
fn the_printed_variable_replays_a_failure_in_a_new_process() {
    // With no time to search, only the token can refute the closure.
    if std::env::var_os("LINPOINT_REPLAY").is_some() {
        return count_twice(false).budget(Duration::ZERO).assert();
    }
    let first = failure(count_twice(false));
    let token = first.split("LINPOINT_REPLAY=").nth(1).unwrap();
    let again = std::process::Command::new(std::env::current_exe().unwrap())
        .arg("the_printed_variable_replays_a_failure_in_a_new_process")
        .env("LINPOINT_REPLAY", token.split(' ').next().unwrap())
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&again.stdout);
    assert!(said.contains("count_twice breaks assertions"), "{said}");
}
