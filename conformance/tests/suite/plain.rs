//! Objects whose spec is a plain sequential type.

use std::collections::{BTreeMap, VecDeque};

use linpoint::Property::{DeadlockFree, Linearizable, WaitFree};
use linpoint::sync::atomic::AtomicU32;
use linpoint::sync::atomic::Ordering::SeqCst;
use linpoint::sync::{Condvar, Mutex};
use linpoint::{Engine, Fresh, Me, Report, Roles, Subject, SubjectBuilder, Witness};

fn witness(report: &Report) -> &Witness {
    let finding = report.finding(Linearizable).expect("a finding");
    finding.witness().expect("a witness")
}

/// A map whose `insert` reads the old value under one hold of the mutex, and writes under another.
fn split_map() -> Subject {
    Subject::with_spec(|| Mutex::new(BTreeMap::new()), BTreeMap::new)
        .method(
            "insert",
            (["a", "b"], Fresh),
            |map, (key, value): (&str, String)| {
                let old = map.lock().unwrap().get(key).cloned();
                map.lock().unwrap().insert(key, value);
                old
            },
            |map, (key, value)| map.insert(key, value),
        )
        .build()
        .engine(Engine::Shuttle)
}

#[test]
fn arguments_reach_both_closures_and_the_page_shows_the_plain_state() {
    let report = split_map().fails([Linearizable]).run();
    let witness = witness(&report);
    assert_eq!((witness.threads(), witness.calls()), (2, 2));
    assert!(witness.cause().contains(r#"insert(""#), "{witness}");
    assert!(witness.to_html().contains("<code>{&quot;"));
}

#[test]
fn roles_restrict_the_callers() {
    let one_writer = Roles::new().only("insert", [0]);
    split_map().roles(one_writer).assert();
}

#[test]
fn a_method_can_know_its_caller_and_claim_progress() {
    let slots = || [0; 4].map(AtomicU32::new);
    Subject::with_spec(slots, || [0; 4])
        .method(
            "swap",
            (Me, 1..=2),
            |slots, (me, value)| slots[me].swap(value, SeqCst),
            |slots, (me, value)| std::mem::replace(&mut slots[me], value),
        )
        .build()
        .engine(Engine::Shuttle)
        .holds([Linearizable.into(), WaitFree.of("swap")])
        .assert();
}

type Channel = (Mutex<VecDeque<u32>>, Condvar);

fn channel(notifies: bool) -> Subject {
    let send = move |(items, filled): &Channel, item| {
        items.lock().unwrap().push_back(item);
        if notifies {
            filled.notify_one();
        }
    };
    let receive = |(items, filled): &Channel, ()| {
        let mut items = items.lock().unwrap();
        loop {
            match items.pop_front() {
                Some(item) => return item,
                None => items = filled.wait(items).unwrap(),
            }
        }
    };
    Subject::with_spec(Channel::default, VecDeque::new)
        .method("send", Fresh, send, VecDeque::push_back)
        .waiting_method("receive", (), receive, |items, ()| items.pop_front())
        .build()
        .engine(Engine::Shuttle)
}

#[test]
fn waiting_is_excused_only_while_the_spec_waits() {
    channel(true).holds([Linearizable, DeadlockFree]).assert();
    channel(false).fails([DeadlockFree]).assert();
}

fn cell() -> SubjectBuilder<AtomicU32, u32> {
    Subject::with_spec(|| AtomicU32::new(0), || 0)
}

fn with_store(builder: SubjectBuilder<AtomicU32, u32>, end: u32) -> SubjectBuilder<AtomicU32, u32> {
    builder.method(
        "store",
        0..end,
        |cell, new| cell.store(new, SeqCst),
        |cell, new| *cell = new,
    )
}

#[test]
#[should_panic(expected = "was never checked")]
fn a_builder_cannot_be_forgotten() {
    let _ = with_store(cell(), 2);
}

#[test]
#[should_panic(expected = "needs a `.method(..)`")]
fn a_subject_with_no_method_is_refused() {
    cell().build().assert();
}

#[test]
#[should_panic(expected = "two methods named \"store\"")]
fn a_name_is_taken_once() {
    with_store(with_store(cell(), 2), 3).build().assert();
}

#[test]
#[should_panic(expected = "needs 1 to 256 values")]
fn a_huge_range_is_refused_at_once() {
    with_store(cell(), u32::MAX).build().assert();
}
