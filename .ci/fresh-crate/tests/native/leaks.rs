//! Memory and items that are lost, and those that only look so.

use std::cell::{Cell, RefCell};
use std::mem::{self, ManuallyDrop};
use std::sync::Mutex;
use std::sync::atomic::Ordering::{AcqRel, SeqCst};
use std::sync::atomic::{AtomicU32, Ordering};

use crossbeam_epoch::{self as epoch, Atomic, Owned};
use linpoint::Property::MemorySafe;
use linpoint::spec::objects::stack::Stack;
use linpoint::{Item, Memory, Subject, Tracked};

use crate::mutants::meddling;
use crate::{assert_says, holds_on, refuted};

#[test]
fn a_leak_in_one_interleaving_is_found_and_can_be_allowed() {
    let line = line!() + 1;
    let subject = || meddling(|| mem::forget(std::hint::black_box(vec![1])));
    let (witness, _) = refuted(subject, MemorySafe);
    let line = format!("leaks.rs:{line}");
    assert_says(&witness, &[&line, "is never freed"]);
    let report = holds_on(Memory::Weak, subject().allow_leak(&line), MemorySafe);
    assert_says(&report, &["allows", &line]);
}

/// A stack whose `Drop` frees its buffer, and drops each item that is left so many times.
struct Careless<T, const DROPS: usize>(Mutex<Vec<ManuallyDrop<T>>>);

impl<T: Item, const DROPS: usize> Stack<T> for Careless<T, DROPS> {
    fn push(&self, item: T) {
        self.0.lock().unwrap().push(ManuallyDrop::new(item));
    }

    fn pop(&self) -> Option<T> {
        self.0.lock().unwrap().pop().map(ManuallyDrop::into_inner)
    }
}

impl<T, const DROPS: usize> Drop for Careless<T, DROPS> {
    fn drop(&mut self) {
        for item in self.0.get_mut().unwrap() {
            (0..DROPS).for_each(|_| drop(unsafe { std::ptr::read(&**item) }));
        }
    }
}

fn careless<T: Item, const DROPS: usize>() -> Subject {
    Subject::stack(|| Careless::<T, DROPS>(Mutex::default()))
}

#[test]
fn items_are_counted() {
    assert_says(
        &refuted(careless::<Tracked, 0>, MemorySafe).0,
        &["is never dropped"],
    );
    assert_says(
        &refuted(careless::<Tracked, 2>, MemorySafe).0,
        &["is dropped twice"],
    );
    assert_says(
        &refuted(careless::<Box<u32>, 0>, MemorySafe).0,
        &["is never freed"],
    );
    holds_on(Memory::Weak, careless::<Tracked, 1>(), MemorySafe);
}

#[test]
fn an_epoch_s_pending_garbage_is_no_leak() {
    struct Latest(Atomic<Tracked>);

    impl Latest {
        fn replace(&self, number: u32) {
            let guard = epoch::pin();
            let old = self
                .0
                .swap(Owned::new(Tracked::from_number(number)), AcqRel, &guard);
            unsafe { guard.defer_destroy(old) };
        }
    }

    impl Drop for Latest {
        fn drop(&mut self) {
            drop(unsafe {
                self.0
                    .load(Ordering::Relaxed, epoch::unprotected())
                    .into_owned()
            });
        }
    }

    let subject = Subject::with_spec(|| Latest(Atomic::new(Tracked::from_number(0))), || ())
        .method("replace", linpoint::Fresh, Latest::replace, |(), _| ())
        .build();
    holds_on(Memory::Weak, subject, MemorySafe);
}

#[test]
fn a_thread_local_keeps_memory_only_until_its_thread_ends() {
    thread_local! {
        static OWNED: RefCell<Vec<Box<u32>>> = const { RefCell::new(Vec::new()) };
        static RAW: Cell<*mut u32> = const { Cell::new(std::ptr::null_mut()) };
    }
    let owning = meddling(|| OWNED.with_borrow_mut(|boxes| boxes.push(Box::new(1))));
    holds_on(Memory::Weak, owning, MemorySafe);
    let raw = || meddling(|| RAW.set(Box::into_raw(Box::new(1))));
    assert_says(&refuted(raw, MemorySafe).0, &["is never freed"]);
}

#[test]
fn a_constructor_may_leak_on_purpose_to_get_a_static_borrow() {
    let new = || -> &'static AtomicU32 { Box::leak(Box::default()) };
    let subject = Subject::with_spec(new, || 0)
        .method(
            "next",
            (),
            |count, ()| count.fetch_add(1, SeqCst),
            |n, ()| mem::replace(n, *n + 1),
        )
        .build();
    assert_says(
        &holds_on(Memory::Weak, subject, MemorySafe),
        &["on purpose"],
    );
}
