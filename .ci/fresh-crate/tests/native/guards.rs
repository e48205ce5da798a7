//! What the engine cannot control is named, and is nobody's violation.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};

use linpoint::Property::Linearizable;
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
fn a_thread_of_the_subject_s_own() {
    let subject = meddling(|| std::thread::spawn(|| ()).join().unwrap());
    assert_undecided(subject, &["guards.rs:", "starts a thread of its own"]);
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
