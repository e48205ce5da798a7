//! Set-up through statics, which only the first calls of a process can race on.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32};

use linpoint::Property::{Linearizable, LockFree, RaceFree};
use linpoint::{Memory, Subject};

use crate::races::Racy;
use crate::{assert_says, holds_on, refuted};

fn constant(get: fn() -> u32) -> Subject {
    Subject::with_spec(|| (), || ())
        .method("get", (), move |(), ()| get(), |(), ()| 7)
        .build()
}

#[test]
fn set_up_that_says_done_too_early_is_found() {
    static IS_CLAIMED: AtomicBool = AtomicBool::new(false);
    static VALUE: AtomicU32 = AtomicU32::new(0);
    let get = || {
        if !IS_CLAIMED.swap(true, SeqCst) {
            VALUE.store(7, SeqCst);
        }
        VALUE.load(SeqCst)
    };
    let (witness, _) = refuted(|| constant(get), Linearizable);
    assert_says(&witness, &["first calls of a process"]);
}

#[test]
fn double_checked_locking_with_a_relaxed_flag_races() {
    static LOCK: std::sync::Mutex<()> = std::sync::Mutex::new(());
    static IS_READY: AtomicBool = AtomicBool::new(false);
    static VALUE: Racy<u32> = Racy::new(0);
    let get = || {
        if !IS_READY.load(Relaxed) {
            let _alone = LOCK.lock();
            if !IS_READY.load(Relaxed) {
                unsafe { *VALUE.get() = std::hint::black_box(7) };
                IS_READY.store(true, Relaxed);
            }
        }
        unsafe { *VALUE.get() }
    };
    refuted(|| constant(get), RaceFree);
}

#[test]
fn a_once_lock_holds_and_its_one_wait_is_not_held_against_progress() {
    static VALUE: OnceLock<Box<u32>> = OnceLock::new();
    let subject = constant(|| **VALUE.get_or_init(|| Box::new(7)));
    let report = holds_on(Memory::Sequential, subject, LockFree);
    assert_says(&report, &["from statics that are not set up"]);
}
