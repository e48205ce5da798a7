//! Published crates: known faults are found from an adapter alone, and sound locks pass.

use crossbeam_queue::{ArrayQueue, SegQueue};
use crossbeam_skiplist::SkipMap;
use heapless::mpmc;
use linpoint::Property::{Linearizable, LockFree, MutualExclusion, StarvationFree};
use linpoint::spec::objects::map::Map;
use linpoint::spec::objects::queue::{BoundedQueue, Queue};
use linpoint::{Claim, Engine, Guard, Subject};

use crate::{assert_says, refuted};

struct Adapter<T>(T);

impl BoundedQueue<u32> for Adapter<ArrayQueue<u32>> {
    fn enq(&self, item: u32) -> Result<(), u32> {
        self.0.push(item)
    }

    fn deq(&self) -> Option<u32> {
        self.0.pop()
    }
}

impl Queue<u32> for Adapter<SegQueue<u32>> {
    fn enq(&self, item: u32) {
        self.0.push(item);
    }

    fn deq(&self) -> Option<u32> {
        self.0.pop()
    }
}

impl BoundedQueue<u32> for Adapter<mpmc::Queue<u32, 2>> {
    fn enq(&self, item: u32) -> Result<(), u32> {
        self.0.enqueue(item)
    }

    fn deq(&self) -> Option<u32> {
        self.0.dequeue()
    }
}

impl Map<u32, u32> for Adapter<SkipMap<u32, u32>> {
    fn insert(&self, key: u32, value: u32) {
        self.0.insert(key, value);
    }

    fn get(&self, key: u32) -> Option<u32> {
        self.0.get(&key).map(|entry| *entry.value())
    }

    fn remove(&self, key: u32) -> Option<u32> {
        self.0.remove(&key).map(|entry| *entry.value())
    }
}

fn skip_map() -> Subject {
    Subject::map(|| Adapter(SkipMap::<u32, u32>::new()))
}

fn check(subject: impl Fn() -> Subject, claim: impl Into<Claim>, most_calls: usize, says: &[&str]) {
    let (witness, time) = refuted(subject, claim);
    println!("Found and shrunk in {time:.2?}.");
    assert_says(&witness, says);
    assert_says(&witness, &["linpoint test"]);
    for plumbing in ["library/core", "atomic.rs", "core/src", "machine/src"] {
        assert!(!witness.to_string().contains(plumbing), "{witness}");
    }
    assert!(witness.threads() == 2 && witness.calls() <= most_calls);
}

#[test]
fn array_queue_is_not_lock_free() {
    let subject = || Subject::bounded_queue(|capacity| Adapter(ArrayQueue::<u32>::new(capacity)));
    check(
        subject,
        LockFree,
        3,
        &["halted", "loops at array_queue.rs:"],
    );
}

#[test]
fn seg_queue_is_not_lock_free() {
    let subject = || Subject::queue(|| Adapter(SegQueue::<u32>::new())).uninstrumented();
    check(subject, LockFree, 2, &["halted", "loops at seg_queue.rs:"]);
}

#[test]
fn skip_map_is_not_linearizable() {
    check(skip_map, Linearizable, 3, &["insert(", "base.rs:"]);
}

#[test]
fn heapless_answers_wrongly_while_a_slot_is_busy() {
    let subject = || Subject::bounded_queue(|_| Adapter(mpmc::Queue::new())).sizes(2..=2);
    check(subject, Linearizable, 5, &["mpmc.rs:"]);
}

/// Every 31st call of the winner starts a new segment, so no round is like all the others.
#[test]
fn a_chore_hides_no_starvation() {
    let subject = || Subject::queue(|| Adapter(SegQueue::<u32>::new()));
    let (witness, _) = refuted(subject, StarvationFree);
    assert_says(&witness, &["completing calls"]);
}

fn excludes(subject: Subject) {
    let report = subject
        .engine(Engine::Native)
        .holds([MutualExclusion])
        .run();
    assert!(report.is_as_declared(), "{report}");
    println!("{report}");
}

#[test]
fn the_mutex_of_std_excludes() {
    excludes(Subject::guarded_lock(
        || std::sync::Mutex::new(()),
        |mutex| Guard::new(mutex.lock()),
    ));
}

#[test]
fn the_mutex_of_parking_lot_excludes() {
    excludes(Subject::guarded_lock(
        || parking_lot::Mutex::new(()),
        |mutex| Guard::new(mutex.lock()),
    ));
}

#[test]
fn a_token_does_not_depend_on_what_the_process_did_before() {
    let token = || refuted(skip_map, Linearizable).0.token().to_owned();
    let before = token();
    // This sets up crossbeam-epoch's collector, with a participant and some garbage.
    let map = SkipMap::new();
    (0..1000).for_each(|value| drop(map.insert(1, value)));
    assert_eq!(token(), before);
}

/// `.ci/native` runs this, and then the command that it prints.
#[test]
#[ignore = "it fails"]
fn a_wrong_claim() {
    skip_map().holds([Linearizable]).assert();
}
