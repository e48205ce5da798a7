//! Going on after a witness, so that one fault does not mask the next.

use std::panic::{AssertUnwindSafe, catch_unwind};

use linpoint::Property::{DeadlockFree, Linearizable};
use linpoint::sync::Mutex;
use linpoint::sync::atomic::{AtomicU64, Ordering::SeqCst};
use linpoint::{Engine, Memory, Report, Subject};

use crate::command::{assert_says, linpoint};
use crate::counters::{counter, witness};

type Increment = fn(&AtomicU64) -> u64;

fn atomic(count: &AtomicU64) -> u64 {
    count.fetch_add(1, SeqCst)
}

fn racy(count: &AtomicU64) -> u64 {
    let seen = count.load(SeqCst);
    count.store(seen + 1, SeqCst);
    seen
}

/// It takes several calls to get to its fault, so a search meets that of [`racy`] first.
fn skips_three(count: &AtomicU64) -> u64 {
    let seen = atomic(count);
    seen + u64::from(seen == 3)
}

fn panics(count: &AtomicU64) -> u64 {
    let seen = atomic(count);
    assert!(seen != 1, "the second call");
    seen
}

/// Two counters that have nothing to do with each other.
fn pair(left: Increment, right: Increment) -> Subject {
    let next = |count: &mut u64| std::mem::replace(count, *count + 1);
    Subject::with_spec(<[AtomicU64; 2]>::default, || [0; 2])
        .method(
            "left",
            (),
            move |it, ()| left(&it[0]),
            move |it, ()| next(&mut it[0]),
        )
        .method(
            "right",
            (),
            move |it, ()| right(&it[1]),
            move |it, ()| next(&mut it[1]),
        )
        .build()
}

fn token(subject: Subject) -> String {
    let report = subject.fails([Linearizable]).run();
    witness(&report, Linearizable).token().to_owned()
}

fn causes(report: &Report) -> Vec<&str> {
    let further = report.finding(Linearizable).unwrap().further_witnesses();
    let all = [witness(report, Linearizable)].into_iter().chain(further);
    all.map(|witness| witness.cause()).collect()
}

#[test]
fn two_mistakes_are_two_faults_and_each_replays() {
    let subject = || pair(racy, skips_three).fails([Linearizable]);
    assert_eq!(causes(&subject().run()).len(), 1);
    let report = subject().faults(5).run();
    println!("{report}");
    assert_eq!(causes(&report).len(), 2);
    assert_says(&causes(&report).concat(), &["left()", "right()"]);
    assert_says(
        &report,
        &["Another fault:", "no other fault within this bound"],
    );
    let further = &report.finding(Linearizable).unwrap().further_witnesses()[0];
    assert_eq!(
        causes(&subject().replay(further.token()).unwrap()),
        [further.cause()]
    );
}

#[test]
fn a_known_fault_is_accepted_on_both_memory_models() {
    let known = token(pair(racy, atomic));
    let subject = pair(racy, atomic).fails([Linearizable]);
    let report = subject.known_fault(known).seed(1).run();
    assert!(report.is_as_declared(), "{report}");
    assert!(witness(&report, Linearizable).is_known());
}

#[test]
fn a_known_panic_stands_in_the_bound() {
    let subject = pair(panics, atomic).known_fault(token(pair(panics, atomic)));
    let report = subject.memory(Memory::Weak).run();
    assert!(report.is_as_declared(), "{report}");
    assert_says(&report, &["meets a known panic"]);
}

#[test]
fn any_other_fault_fails() {
    for flawed in [racy, panics] {
        let subject = pair(flawed, skips_three).known_fault(token(pair(flawed, atomic)));
        let report = subject.fails([Linearizable]).run();
        let new = witness(&report, Linearizable);
        assert!(!report.is_as_declared() && !new.is_known(), "{report}");
        assert!(new.cause().contains("right()"), "{report}");
    }
}

#[test]
fn a_known_fault_does_not_fail_the_test_that_saved_it() {
    let folder = tempfile::tempdir().unwrap();
    let subject = || {
        pair(racy, atomic)
            .memory(Memory::Weak)
            .failures_in(folder.path())
    };
    assert!(catch_unwind(AssertUnwindSafe(|| subject().assert())).is_err());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    subject().known_fault(token(subject())).assert();
}

#[test]
fn a_known_fault_is_no_pass_if_the_search_for_others_is_cut_short() {
    let subject = pair(racy, atomic).known_fault(token(pair(racy, atomic)));
    let report = subject
        .fails([Linearizable])
        .budget(std::time::Duration::ZERO)
        .run();
    assert!(!report.is_as_declared());
    assert_says(&report, &["undecided whether there are other faults"]);
}

#[test]
#[should_panic(expected = "cannot accept the known fault")]
fn a_fault_that_is_mended_cannot_stay_known() {
    let _ = pair(atomic, atomic)
        .known_fault(token(pair(racy, atomic)))
        .run();
}

#[test]
fn two_deadlocks_are_two_faults() {
    let subject = counter(|(count, lock): &(AtomicU64, Mutex<()>)| {
        let (seen, _held) = (atomic(count), lock.lock().unwrap());
        if count.load(SeqCst) == seen + 2 {
            drop(lock.lock());
        }
        if seen == 4 {
            drop(lock.lock());
        }
        seen
    });
    let report = subject
        .fails([DeadlockFree])
        .faults(2)
        .engine(Engine::Shuttle)
        .run();
    println!("{report}");
    assert_eq!(
        report
            .finding(DeadlockFree)
            .unwrap()
            .further_witnesses()
            .len(),
        1
    );
}

#[test]
fn the_command_writes_further_faults_as_json() {
    let output = linpoint("conformance stack/unsynchronized --engine shuttle --faults 2 --json -");
    assert_eq!(output.code, 0, "{}", output.stdout);
    let results = output.results();
    let refuted = results
        .iter()
        .find(|it| it["property"] == "linearizable")
        .unwrap();
    let token = refuted["further_witnesses"][0]["replay"].as_str().unwrap();
    assert_ne!(refuted["witness"]["replay"], token);
    assert_eq!(linpoint(&format!("replay {token}")).code, 1);
    assert_eq!(linpoint("conformance --faults 0").code, 2);
}
