//! Data races on plain memory, and the correct code that must not seem to have one.

use std::cell::UnsafeCell;
use std::collections::HashMap;
use std::ptr;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, fence};
use std::sync::{Mutex, OnceLock, RwLock};

use linpoint::Property::{MemorySafe, MutualExclusion, RaceFree};
use linpoint::{Fresh, Guard, Me, Memory, Subject};

use crate::{assert_says, holds_on, refuted};

/// Memory that the test says may be shared.
#[derive(Default)]
pub struct Racy<T>(UnsafeCell<T>);

// SAFETY: it is not always, which is the point. The engine runs one thread at a time.
unsafe impl<T> Sync for Racy<T> {}

impl<T> Racy<T> {
    pub const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    pub fn get(&self) -> *mut T {
        self.0.get()
    }
}

/// An object with two methods whose answers do not matter.
pub fn two_methods<T: Default + Send + Sync + 'static>(
    first: impl Fn(&T, usize) + Send + Sync + 'static,
    second: impl Fn(&T, usize) + Send + Sync + 'static,
) -> Subject {
    Subject::with_spec(T::default, || ())
        .method("first", Me, first, |(), _| ())
        .method("second", Me, second, |(), _| ())
        .build()
}

/// Thread 0 fills an array once and raises a flag. Whoever sees the flag copies the array.
fn publication(raise: fn(&AtomicBool), is_raised: fn(&AtomicBool) -> bool) -> Subject {
    type Board = (AtomicBool, Racy<[u64; 20]>);
    let post = move |(flag, text): &Board, me| {
        if me == 0 && !flag.load(Relaxed) {
            unsafe { (*text.get())[13] = 1 };
            raise(flag);
        }
    };
    let read = move |(flag, text): &Board, _| {
        if is_raised(flag) {
            std::hint::black_box(unsafe { text.get().read() });
        }
    };
    two_methods(post, read)
}

#[test]
fn a_race_names_both_accesses_and_the_ordering_that_is_missing() {
    let no_release = || publication(|it| it.store(true, Relaxed), |it| it.load(Acquire));
    let (witness, _) = refuted(no_release, RaceFree);
    assert_says(
        &witness,
        &["read at races.rs:", "races with T0's write at races.rs:"],
    );
    assert_says(
        &witness,
        &["T0's store at races.rs:", "would have to release"],
    );

    let no_acquire = || publication(|it| it.store(true, Release), |it| it.load(Relaxed));
    let (witness, _) = refuted(no_acquire, RaceFree);
    assert_says(&witness, &["load at races.rs:", "would have to acquire"]);
    assert!(!witness.to_string().contains("to release"), "{witness}");
}

#[test]
fn fences_publish_plain_memory() {
    let raise = |flag: &AtomicBool| {
        fence(Release);
        flag.store(true, Relaxed);
    };
    let is_raised = |flag: &AtomicBool| (flag.load(Relaxed), fence(Acquire)).0;
    holds_on(Memory::Weak, publication(raise, is_raised), RaceFree);
}

#[test]
fn neighbouring_bytes_do_not_race() {
    let write = |bytes: &(Racy<[u8; 4]>, AtomicU32), me: usize| {
        unsafe { bytes.0.get().cast::<u8>().add(me).write(1) };
        bytes.1.fetch_add(1, Relaxed);
    };
    holds_on(Memory::Weak, two_methods(write, write), RaceFree);
}

#[test]
fn the_slow_paths_of_std_order_plain_memory() {
    #[derive(Default)]
    struct Shared(
        Mutex<HashMap<usize, u32>>,
        RwLock<Vec<usize>>,
        OnceLock<Box<u32>>,
    );

    let write = |shared: &Shared, me| {
        *shared.0.lock().unwrap().entry(me).or_default() += 1;
        shared.1.write().unwrap().push(me);
    };
    let read = |shared: &Shared, _| {
        let count = || Box::new(shared.0.lock().unwrap().values().sum());
        std::hint::black_box(**shared.2.get_or_init(count));
        std::hint::black_box(shared.1.read().unwrap().last().copied());
    };
    holds_on(Memory::Weak, two_methods(write, read), RaceFree);
}

/// Thread 0 makes a counter, and thread 1 uses it once and then says so. Thread 0 then frees it.
fn hand_back(done: Ordering, uses_it_late: bool) -> Subject {
    #[derive(Default)]
    struct Loan(AtomicPtr<u32>, AtomicU32);

    impl Drop for Loan {
        fn drop(&mut self) {
            if !self.0.get_mut().is_null() && *self.1.get_mut() < 2 {
                drop(unsafe { Box::from_raw(*self.0.get_mut()) });
            }
        }
    }

    let lend = |Loan(item, stage): &Loan, me| {
        if me == 0 && item.load(Relaxed).is_null() {
            item.store(Box::into_raw(Box::new(7)), Release);
        } else if me == 0 && stage.compare_exchange(1, 2, Acquire, Relaxed).is_ok() {
            drop(unsafe { Box::from_raw(item.load(Relaxed)) });
        }
    };
    let borrow = move |Loan(item, stage): &Loan, me| {
        let item = item.load(Acquire);
        if me == 1 && !item.is_null() && stage.load(Relaxed) == 0 {
            std::hint::black_box(unsafe { *item });
            stage.store(1, done);
            if uses_it_late {
                std::hint::black_box(unsafe { *item });
            }
        }
    };
    two_methods(lend, borrow)
}

#[test]
fn a_free_races_with_a_read_that_was_not_released() {
    let (witness, _) = refuted(|| hand_back(Relaxed, false), RaceFree);
    assert_says(&witness, &["freeing", "races with T1's read at races.rs:"]);
    holds_on(Memory::Weak, hand_back(Release, false), RaceFree);
}

#[test]
fn a_plain_read_of_freed_memory_is_a_witness() {
    let (witness, _) = refuted(|| hand_back(Release, true), MemorySafe);
    assert_says(&witness, &["uses memory that was freed at races.rs:"]);
}

/// A sequence lock around two words, which `read_word` reads.
fn sequence_lock(read_word: fn(*mut u32) -> u32) -> Subject {
    type Lock = (Mutex<()>, AtomicU32, [Racy<u32>; 2]);
    let write = |(writers, stamp, words): &Lock, value: u32| {
        let _alone = writers.lock();
        let odd = stamp.fetch_add(1, Relaxed) + 1;
        fence(Release);
        unsafe { words[0].get().write(value) };
        // A step, so that a reader can come between the two words.
        stamp.load(Relaxed);
        unsafe { words[1].get().write(value) };
        stamp.store(odd + 1, Release);
    };
    let read = move |(_, stamp, words): &Lock, ()| loop {
        let before = stamp.load(Acquire);
        let seen = (read_word(words[0].get()), read_word(words[1].get()));
        fence(Acquire);
        if before % 2 == 0 && stamp.load(Relaxed) == before {
            return seen;
        }
    };
    Subject::with_spec(Lock::default, || 0)
        .method("write", Fresh, write, |state, value| *state = value)
        .method("read", (), read, |state, ()| (*state, *state))
        .build()
}

#[test]
fn a_volatile_read_that_is_checked_afterwards_may_race() {
    let subject = sequence_lock(|word| unsafe { word.read_volatile() });
    let report = holds_on(Memory::Weak, subject, RaceFree);
    assert_says(&report, &["speculative", "races.rs:"]);
}

#[test]
fn a_volatile_read_that_nothing_checks_may_not() {
    let post = |(flag, text): &(AtomicBool, Racy<u32>), me| {
        if me == 0 && !flag.load(Relaxed) {
            unsafe { text.get().write_volatile(1) };
            flag.store(true, Relaxed);
        }
    };
    let read = |(flag, text): &(AtomicBool, Racy<u32>), _| {
        if flag.load(Relaxed) {
            unsafe { text.get().read_volatile() };
        }
    };
    refuted(|| two_methods(post, read), RaceFree);
}

#[test]
fn a_test_can_allow_the_races_of_a_line() {
    let (subject, line) = (|| sequence_lock(|word| unsafe { *word }), line!());
    refuted(subject, RaceFree);
    let line = format!("races.rs:{line}");
    let report = holds_on(Memory::Weak, subject().allow_race(&line), RaceFree);
    assert_says(&report, &["allows", &line]);
    refuted(|| subject().allow_race("races.rs:1"), RaceFree);
}

/// As in a work-stealing deque, a thief reads the slot first, and owns it only if it wins the ticket.
#[test]
fn a_read_that_a_failed_compare_and_swap_discards_may_race() {
    type Slot = (AtomicU32, Racy<u32>);
    let refill = |(ticket, slot): &Slot, me| {
        let seen = ticket.load(Acquire);
        if me == 0 && seen % 2 == 0 {
            unsafe { slot.get().write(seen) };
            ticket.store(seen + 1, Release);
        }
    };
    let steal = |(ticket, slot): &Slot, _| {
        let seen = ticket.load(Acquire);
        if seen % 2 == 1 {
            let item = std::hint::black_box(unsafe { ptr::read(slot.get()) });
            if ticket
                .compare_exchange(seen, seen + 1, SeqCst, Relaxed)
                .is_ok()
            {
                assert_eq!(item + 1, seen);
            }
        }
    };
    let report = holds_on(Memory::Weak, two_methods(refill, steal), RaceFree);
    assert_says(&report, &["speculative"]);
}

/// A spin lock whose unlock releases, or is relaxed.
fn spin_lock<const RELEASES: bool>() -> Subject {
    struct Held<'a>(&'a AtomicBool, Ordering);

    impl Drop for Held<'_> {
        fn drop(&mut self) {
            self.0.store(false, self.1);
        }
    }

    Subject::guarded_lock(AtomicBool::default, |is_held| {
        while is_held.swap(true, Acquire) {}
        Guard::new(Held(is_held, if RELEASES { Release } else { Relaxed }))
    })
}

#[test]
fn a_relaxed_unlock_fails_only_on_weak_memory() {
    refuted(spin_lock::<false>, MutualExclusion);
    holds_on(Memory::Sequential, spin_lock::<false>(), MutualExclusion);
    holds_on(Memory::Weak, spin_lock::<true>(), MutualExclusion);
}
