//! What the engine cannot control is named, and is nobody's violation.

use std::arch::{asm, global_asm};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};

use linpoint::Property::{Linearizable, RaceFree};
use linpoint::spec::objects::counter::Counter;
use linpoint::{Engine, Subject, Verdict};

use crate::assert_says;
use crate::mutants::meddling;

#[track_caller]
fn assert_undecided(subject: Subject, says: &[&str]) {
    let report = subject.run();
    for finding in report.findings() {
        assert!(matches!(finding.verdict, Verdict::Undecided(_)), "{report}");
    }
    assert_says(&report, says);
}

#[test]
fn more_threads_than_there_is_room_for() {
    let wait = || loop {
        std::thread::park();
    };
    let subject = meddling(move || (0..70).for_each(|_| drop(std::thread::spawn(wait))));
    assert_undecided(subject, &["guards.rs:", "more than 63 threads"]);
}

#[test]
fn memory_that_outlives_an_execution() {
    let outside = Arc::new(AtomicBool::new(false));
    let subject = meddling(move || assert!(!outside.swap(true, SeqCst)));
    assert_undecided(subject, &["guards.rs:", "memory from before the search"]);
}

#[test]
fn a_source_of_chance_that_is_out_of_reach() {
    let subject = meddling(|| {
        let mut chance = [0; 8];
        let mut source = std::fs::File::open("/dev/urandom").unwrap();
        std::io::Read::read_exact(&mut source, &mut chance).unwrap();
        let steps = AtomicU64::new(0);
        for _ in 0..chance[0] {
            std::hint::black_box(&steps).fetch_add(1, SeqCst);
        }
    });
    assert_undecided(subject, &["not deterministic"]);
}

#[test]
fn an_exit_with_success_does_not_finish_the_search() {
    let subject = meddling(|| std::process::exit(0));
    assert_undecided(subject, &["crashed its process (exit status: 0)"]);
}

#[test]
fn a_failure_that_belongs_to_one_process() {
    let subject = meddling(|| panic!("{}", std::process::id()));
    let report = subject.run();
    let finding = report.finding(Linearizable).unwrap();
    assert!(matches!(finding.verdict, Verdict::Undecided(_)), "{report}");
    assert_says(&report, &["did not come back in a new process"]);
}

#[test]
fn what_the_test_set_up_is_still_there() {
    static IS_READY: AtomicBool = AtomicBool::new(false);
    IS_READY.store(true, SeqCst);
    let shared = Arc::new(7);
    meddling(move || assert!(IS_READY.load(SeqCst) && *shared.clone() == 7)).assert();
}

#[test]
fn code_that_uses_linpoint_sync_keeps_its_own_engines() {
    #[derive(Default)]
    struct Racy(linpoint::sync::atomic::AtomicU64);

    impl Counter for Racy {
        fn increment(&self) -> u64 {
            let old = self.read();
            self.0.store(old + 1, SeqCst);
            old
        }

        fn read(&self) -> u64 {
            self.0.load(SeqCst)
        }
    }

    let report = Subject::counter(Racy::default).fails([Linearizable]).run();
    assert_eq!(
        report.finding(Linearizable).unwrap().engine,
        Engine::Shuttle
    );
}

#[test]
fn a_subject_that_is_half_on_linpoint_sync_is_seen_whole() {
    /// Only std's lock orders the cell, which the facade alone would take for a race.
    #[derive(Default)]
    struct Mixed(
        std::sync::Mutex<()>,
        linpoint::sync::atomic::AtomicU64,
        linpoint::sync::cell::UnsafeCell<u64>,
    );

    // SAFETY: the cell is used only under the lock.
    unsafe impl Sync for Mixed {}

    impl Counter for Mixed {
        fn increment(&self) -> u64 {
            let _alone = self.0.lock();
            if self.1.fetch_add(1, Relaxed) > 0 {
                linpoint::sync::mark::reached("again");
            }
            self.2
                .with_mut(|count| unsafe { count.replace(*count + 1) })
        }

        fn read(&self) -> u64 {
            let _alone = self.0.lock();
            self.2.with(|count| unsafe { *count })
        }
    }

    let report = Subject::counter(Mixed::default).reaches(["again"]).run();
    assert!(report.is_as_declared(), "{report}");
    assert_eq!(report.finding(RaceFree).unwrap().engine, Engine::Native);
}

#[test]
fn an_atomic_in_inline_assembly() {
    static mut COUNT: u64 = 0;
    let subject = meddling(|| unsafe { asm!("lock inc qword ptr [{}]", in(reg) &raw mut COUNT) });
    assert_undecided(subject, &["guards.rs:", "synchronises in inline assembly"]);
}

// As a C compiler would leave it.
global_asm!(
    ".globl bump",
    ".type bump, @function",
    "bump: lock inc qword ptr [rdi]",
    "ret",
    ".size bump, . - bump",
);
unsafe extern "C" {
    fn bump(count: *mut u64);
}

#[test]
fn an_atomic_in_a_foreign_function() {
    let subject = meddling(|| unsafe { bump(&mut 0) });
    assert_undecided(subject, &["synchronises in C code"]);
}

#[test]
fn a_mutex_of_the_c_library() {
    let subject = meddling(|| {
        let mut mutex = libc::PTHREAD_MUTEX_INITIALIZER;
        unsafe { libc::pthread_mutex_lock(&mut mutex) };
    });
    assert_undecided(subject, &["guards.rs:", "of the C library"]);
}
