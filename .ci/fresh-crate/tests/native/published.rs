//! Published crates: known faults are found from an adapter alone, and sound locks pass.

use crossbeam_queue::{ArrayQueue, SegQueue};
use crossbeam_skiplist::SkipMap;
use linpoint::Property::{Linearizable, LockFree, MutualExclusion};
use linpoint::spec::objects::map::Map;
use linpoint::spec::objects::queue::{BoundedQueue, Queue, QueueOp, QueueSpec};
use linpoint::spec::{Value};
use linpoint::{Arg, Claim, Engine, Guard, Method, Object, Subject};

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
    assert!(!witness.to_string().contains("atomic.rs"), "{witness}");
    assert!(witness.threads() == 2 && witness.calls() <= most_calls);
}

#[test]
fn array_queue_is_not_lock_free() {
    let subject = || Subject::bounded_queue(|capacity| Adapter(ArrayQueue::<u32>::new(capacity)));
    check(subject, LockFree, 3, &["halted", "loops at array_queue.rs:"]);
}

#[test]
fn seg_queue_is_not_lock_free() {
    let subject = || Subject::queue(|| Adapter(SegQueue::<u32>::new())).uninstrumented();
    check(subject, LockFree, 2, &["halted", "loops at seg_queue.rs:"]);
}

#[test]
fn skip_map_loses_a_key_while_it_is_inserted_again() {
    check(skip_map, Linearizable, 3, &["answered nil", "base.rs:"]);
}

#[test]
#[expect(deprecated)]
fn heapless_refuses_an_item_though_there_is_room() {
    let subject = || {
        let object = Object::new(|_| QueueSpec::bounded(2))
            .method(Method::new("enq").arg(Arg::Fresh))
            .method(Method::new("deq"));
        let new = |_: &_| heapless::mpmc::Queue::<i64, 2>::new();
        Subject::new(object, new, |queue, _, op| match op {
            QueueOp::Enq(item) => match queue.enqueue(item.as_int().unwrap()) {
                Ok(()) => Value::Unit,
                Err(_) => Value::FULL,
            },
            QueueOp::Deq => queue.dequeue().into(),
        })
    };
    check(subject, Linearizable, 6, &["mpmc.rs:"]);
}

fn excludes(subject: Subject) {
    let report = subject.engine(Engine::Native).holds([MutualExclusion]).run();
    assert!(report.is_as_declared(), "{report}");
    println!("{report}");
}

#[test]
fn the_mutex_of_std_excludes() {
    excludes(Subject::guarded_lock(|| std::sync::Mutex::new(()), |mutex| Guard::new(mutex.lock())));
}

#[test]
fn the_mutex_of_parking_lot_excludes() {
    excludes(Subject::guarded_lock(|| parking_lot::Mutex::new(()), |mutex| Guard::new(mutex.lock())));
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
