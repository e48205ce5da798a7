//! What a test that was written for loom relies on. `.ci/peers` runs loom's own tests too.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::task::Poll;

use linpoint_loom as loom;
use loom::alloc::{Layout, Track};
use loom::cell::{Cell, UnsafeCell};
use loom::future::{AtomicWaker, block_on};
use loom::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering};
use loom::sync::{Arc, Mutex, Notify};
use loom::thread;

/// The model must fail, with a report that has these words on one line.
#[track_caller]
fn fails(expected: &str, body: fn()) {
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| loom::model(body)));
    let report: Box<String> = outcome.expect_err("a failure").downcast().unwrap();
    assert!(
        report.contains(expected) && report.contains("LINPOINT_REPLAY="),
        "{report}"
    );
}

#[test]
fn a_model_with_no_step_passes_and_its_closure_is_dropped() {
    let kept = std::sync::Arc::new(());
    let own = kept.clone();
    loom::model(move || assert_eq!(std::sync::Arc::strong_count(&own), 2));
    assert!(std::sync::Arc::into_inner(kept).is_some());
}

#[test]
fn threads_share_what_is_not_send_and_one_thread_of_the_system() {
    loom::model(|| {
        let (count, home) = (Rc::new(Mutex::new(0)), std::thread::current().id());
        let own = count.clone();
        let other = thread::spawn(move || {
            *own.lock().unwrap() += 1;
            (own, std::thread::current().id())
        });
        *count.lock().unwrap() += 1;
        let (own, id) = other.join().unwrap();
        assert_eq!((*own.lock().unwrap(), id), (2, home));
    });
}

#[test]
fn a_joined_panic_fails_the_model_and_its_message_is_not_wrapped() {
    const MESSAGE: &str = "a message that is far too long to fit beside the name of the test, of \
                           the claim that it breaks, and of the line at which it does";
    fails(MESSAGE, || {
        drop(thread::spawn(|| panic!("{MESSAGE}")).join())
    });
}

#[test]
fn a_panic_that_poisons_a_mutex_is_named_beside_the_one_that_follows() {
    fails("the cause", || {
        let shared = Arc::new((Mutex::new(()), Notify::new()));
        let own = shared.clone();
        thread::spawn(move || {
            let _guard = own.0.lock();
            own.1.notify();
            panic!("the cause");
        });
        shared.1.wait();
        drop(shared.0.lock().unwrap());
    });
}

#[test]
fn creating_a_cell_is_a_write() {
    fn publish(store: Ordering) {
        let slot = Arc::new(AtomicPtr::<Cell<u32>>::default());
        let own = slot.clone();
        let other = thread::spawn(move || own.store(Box::into_raw(Box::new(Cell::new(7))), store));
        // SAFETY: it is null, or the cell, which is freed only below.
        let seen = unsafe { slot.load(Acquire).as_ref() }.map(Cell::get);
        assert!(matches!(seen, None | Some(7)));
        other.join().unwrap();
        // SAFETY: it is the box from above, and the other thread has ended.
        drop(unsafe { Box::from_raw(slot.unsync_load()) });
    }
    fails("is not race-free", || publish(Relaxed));
    loom::model(|| publish(Release));
}

#[test]
fn an_access_lasts_as_long_as_its_pointer() {
    fails("overlap", || {
        let cell = UnsafeCell::new(0);
        cell.with(|_| cell.with_mut(|_| ()));
    });
    // Nothing can come between the release and the end of the write, but nothing orders them.
    fails("is not race-free", || {
        let shared = Rc::new((UnsafeCell::new(0), AtomicBool::new(false)));
        let own = shared.clone();
        thread::spawn(move || own.0.with_mut(|_| own.1.store(true, Release)));
        if shared.1.load(Acquire) {
            shared.0.with(|_| ());
        }
    });
}

#[test]
fn an_unsynchronised_load_races_with_a_store() {
    fails("is not race-free", || {
        let word = Arc::new(AtomicU32::new(0));
        let own = word.clone();
        thread::spawn(move || own.compare_and_swap(0, 1, Release));
        // SAFETY: it is not, which the model finds out with no harm done.
        unsafe { word.unsync_load() };
    });
}

#[test]
fn what_is_tracked_must_be_given_up() {
    const LAYOUT: Layout = Layout::new::<u64>();
    fails("never freed", || std::mem::forget(Track::new(())));
    // SAFETY: the layout has a size.
    fails("never freed", || _ = unsafe { loom::alloc::alloc(LAYOUT) });
    loom::model(|| {
        assert_eq!(Track::new(1).into_inner(), 1);
        // SAFETY: the layout has a size, and the block is freed once.
        unsafe { loom::alloc::dealloc(loom::alloc::alloc_zeroed(LAYOUT), LAYOUT) };
    });
}

#[test]
fn statics_and_thread_locals_start_afresh() {
    loom::lazy_static! {
        static ref COUNT: Arc<AtomicU32> = Arc::default();
        static ref NAMES: Vec<&'static str> = vec!["first"];
    }
    loom::thread_local!(static OWN: RefCell<u32> = RefCell::new(0));
    loom::model(|| {
        let count = || COUNT.fetch_add(1 + OWN.with(|own| own.replace(9)), Relaxed);
        let other = thread::spawn(count);
        assert_eq!(count() + other.join().unwrap(), 1);
        assert_eq!(NAMES.get(..1), Some(&["first"][..]));
    });
}

#[test]
fn a_future_that_registers_its_waker_too_late_never_ends() {
    fn wait(registers_first: bool) {
        let shared = Arc::new((AtomicBool::new(false), AtomicWaker::new()));
        let own = shared.clone();
        thread::spawn(move || {
            own.0.store(true, Relaxed);
            own.1.wake();
        });
        block_on(std::future::poll_fn(|context| {
            let was_set = shared.0.load(Relaxed);
            shared.1.register_by_ref(context.waker());
            match was_set || registers_first && shared.0.load(Relaxed) {
                true => Poll::Ready(()),
                false => Poll::Pending,
            }
        }));
    }
    fails("is not deadlock-free", || wait(false));
    loom::model(|| wait(true));
}
