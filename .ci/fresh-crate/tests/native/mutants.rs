//! Wrong code over plain `std`, each with a fault that needs another part of the engine.

use std::cell::UnsafeCell;
use std::collections::HashMap;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64};
use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};
use std::{ptr, thread};

use linpoint::Property::{DeadlockFree, Linearizable, MemorySafe, MutualExclusion};
use linpoint::spec::objects::counter::Counter;
use linpoint::spec::objects::lock::Lock;
use linpoint::spec::objects::stack::Stack;
use linpoint::{Engine, Subject};

use crate::{assert_says, refuted};

/// A lock from a mutex and a condition variable, whose way of waiting varies.
#[derive(Default)]
struct Monitor<const FLAW: u8>(Mutex<bool>, Condvar);

const SILENT: u8 = 0;
const IMPATIENT: u8 = 1;
const POLLING: u8 = 2;

impl<const FLAW: u8> Lock for Monitor<FLAW> {
    fn lock(&self, _: usize) {
        let hour = Duration::from_secs(3600);
        let mut held = self.0.lock().unwrap();
        match FLAW {
            SILENT => held = self.1.wait_while(held, |held| *held).unwrap(),
            IMPATIENT => (held, _) = self.1.wait_timeout_while(held, hour, |held| *held).unwrap(),
            _ => {
                while *held {
                    (held, _) = self.1.wait_timeout(held, hour).unwrap();
                }
            }
        }
        *held = true;
    }

    fn unlock(&self, _: usize) {
        *self.0.lock().unwrap() = false;
        if FLAW == IMPATIENT {
            self.1.notify_all();
        }
    }
}

#[test]
fn a_lost_wake_up_is_a_deadlock() {
    let (witness, _) = refuted(
        || Subject::lock(|_| Monitor::<SILENT>::default()),
        DeadlockFree,
    );
    assert_says(&witness, &["sleeps at mutants.rs:", "nobody wakes it"]);
}

#[test]
fn a_time_out_can_come_at_any_moment() {
    refuted(
        || Subject::lock(|_| Monitor::<IMPATIENT>::default()),
        MutualExclusion,
    );
}

#[test]
fn a_time_out_makes_up_for_a_lost_wake_up() {
    Subject::lock(|_| Monitor::<POLLING>::default())
        .engine(Engine::Native)
        .assert();
}

/// A spin lock that backs off in every way, and takes the lock anyway if it has a `patience`.
#[derive(Default)]
struct Backoff {
    is_held: AtomicBool,
    patience: Option<Duration>,
}

impl Lock for Backoff {
    fn lock(&self, _: usize) {
        let deadline = self.patience.map(|patience| Instant::now() + patience);
        for round in 0_u64.. {
            if !self.is_held.swap(true, SeqCst) || deadline.is_some_and(|it| Instant::now() > it) {
                return;
            }
            match round {
                0..4 => (0..1 << round).for_each(|_| std::hint::spin_loop()),
                4..8 => (0..round).for_each(|_| thread::yield_now()),
                _ => thread::sleep(Duration::from_secs(round)),
            }
        }
    }

    fn unlock(&self, _: usize) {
        self.is_held.store(false, SeqCst);
    }
}

#[test]
fn a_back_off_hides_no_cycle_and_makes_none() {
    Subject::lock(|_| Backoff::default())
        .engine(Engine::Native)
        .holds([MutualExclusion, DeadlockFree])
        .fails([linpoint::Property::StarvationFree])
        .assert();
}

#[test]
fn the_clock_can_leap() {
    let new = |_| Backoff {
        patience: Some(Duration::from_secs(3600)),
        ..Backoff::default()
    };
    refuted(|| Subject::lock(new), MutualExclusion);
}

/// Releases its lock before it writes what the lock guards.
#[derive(Default)]
struct Hasty(Backoff, UnsafeCell<u64>);

// SAFETY: it is not, which is the point. The engine runs one thread at a time.
unsafe impl Sync for Hasty {}

impl Counter for Hasty {
    fn increment(&self) -> u64 {
        self.0.lock(0);
        let old = unsafe { self.1.get().read_volatile() };
        self.0.unlock(0);
        unsafe { self.1.get().write_volatile(old + 1) };
        old
    }

    fn read(&self) -> u64 {
        unsafe { self.1.get().read_volatile() }
    }
}

#[test]
fn a_plain_write_can_come_late() {
    let (witness, _) = refuted(|| Subject::counter(Hasty::default), Linearizable);
    assert_says(&witness, &["only now goes on"]);
}

/// Treiber's stack, with nodes freed at once.
#[derive(Default)]
struct Reckless(AtomicPtr<Node>);

struct Node(u32, AtomicPtr<Node>);

impl Drop for Reckless {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

impl Stack<u32> for Reckless {
    fn push(&self, item: u32) {
        let node = Box::leak(Box::new(Node(item, AtomicPtr::default())));
        let _ = self.0.fetch_update(SeqCst, SeqCst, |top| {
            *node.1.get_mut() = top;
            Some(ptr::from_mut(node))
        });
    }

    fn pop(&self) -> Option<u32> {
        let below = |top: *mut Node| Some(unsafe { top.as_ref() }?.1.load(SeqCst));
        let top = self.0.fetch_update(SeqCst, SeqCst, below).ok()?;
        Some(unsafe { Box::from_raw(top) }.0)
    }
}

#[test]
fn a_use_after_free_is_a_witness() {
    let (witness, _) = refuted(|| Subject::stack(Reckless::default), MemorySafe);
    assert_says(&witness, &["uses memory that was freed at mutants.rs:"]);
}

/// A counter that does something else as well when two increments overlap.
pub struct Meddling<F>(AtomicU64, F);

impl<F: Fn()> Counter for Meddling<F> {
    fn increment(&self) -> u64 {
        let (seen, old) = (self.0.load(SeqCst), self.0.fetch_add(1, SeqCst));
        if seen != old {
            self.1();
        }
        old
    }

    fn read(&self) -> u64 {
        self.0.load(SeqCst)
    }
}

pub fn meddling(deed: impl Fn() + Clone + Send + Sync + 'static) -> Subject {
    Subject::counter(move || Meddling(AtomicU64::new(0), deed.clone()))
}

#[test]
fn a_retry_that_gives_up_is_no_cycle() {
    /// Two hundred tries, and then a step that cannot fail.
    #[derive(Default)]
    struct Persistent(AtomicU64);

    impl Counter for Persistent {
        fn increment(&self) -> u64 {
            let attempt = |old| self.0.compare_exchange(old, old + 1, SeqCst, SeqCst).ok();
            let won = (0..200).find_map(|_| attempt(self.read()));
            won.unwrap_or_else(|| self.0.fetch_add(1, SeqCst))
        }

        fn read(&self) -> u64 {
            self.0.load(SeqCst)
        }
    }

    Subject::counter(Persistent::default)
        .engine(Engine::Native)
        .holds([linpoint::Property::WaitFree])
        .assert();
}

#[test]
fn a_crash_is_a_witness() {
    let cases: [(fn(), &str); 4] = [
        (|| panic!("oops"), "panicked at mutants.rs:"),
        (|| std::process::abort(), "aborts the process"),
        (
            || unsafe { ptr::without_provenance_mut::<u8>(64).write_volatile(1) },
            "wild pointer",
        ),
        (
            || {
                let item = Box::into_raw(Box::new(1));
                for _ in 0..2 {
                    drop(unsafe { Box::from_raw(std::hint::black_box(item)) });
                }
            },
            "already freed",
        ),
    ];
    for (deed, says) in cases {
        assert_says(&refuted(|| meddling(deed), Linearizable).0, &[says]);
    }
}

#[test]
fn hash_seeds_statics_and_thread_locals_are_the_same_in_every_execution() {
    static CALLS: AtomicU64 = AtomicU64::new(0);
    thread_local!(static OWN: std::cell::RefCell<Vec<u64>> = const { std::cell::RefCell::new(Vec::new()) });
    let deed = || {
        let order: Vec<u64> = (0..64)
            .map(|key| (key, ()))
            .collect::<HashMap<_, _>>()
            .into_keys()
            .collect();
        let calls = OWN.with_borrow_mut(|own| {
            own.push(CALLS.fetch_add(1, SeqCst));
            own.clone()
        });
        let address = ptr::from_ref(&order[0]);
        panic!(
            "{:?} {calls:?} {address:p} {:?}",
            &order[..8],
            thread::current().id()
        );
    };
    // The panic's message is part of the witness, which must be the same when it is replayed.
    refuted(|| meddling(deed), Linearizable);
}
