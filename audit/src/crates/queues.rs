//! Queues.

use concurrent_queue::ConcurrentQueue;
use crossbeam_queue::{ArrayQueue, SegQueue};
use heapless::mpmc;
use linpoint::Property::{DeadlockFree, Linearizable, LockFree, ObstructionFree};
use linpoint::spec::objects::queue::{BoundedQueue, Queue, QueueOp, QueueSpec};
use linpoint::spec::{Call, Declaration, Outcomes, Spec, Value};
use linpoint::{Arg, Method, Object, Subject};

use super::{Adapter, ONLY_A_KEYWORD};
use crate::entry::Entry;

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

impl BoundedQueue<u32> for Adapter<ConcurrentQueue<u32>> {
    fn enq(&self, item: u32) -> Result<(), u32> {
        self.0.push(item).map_err(|error| error.into_inner())
    }

    fn deq(&self) -> Option<u32> {
        self.0.pop().ok()
    }
}

impl Queue<u32> for Adapter<ConcurrentQueue<u32>> {
    fn enq(&self, item: u32) {
        self.0.push(item).expect("the queue is unbounded and open");
    }

    fn deq(&self) -> Option<u32> {
        self.0.pop().ok()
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

/// A queue whose `deq` may always answer `nil`. It tells a wrong `full` from a wrong `nil`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct MayMiss(QueueSpec);

impl Spec for MayMiss {
    type Op = QueueOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<QueueOp> {
        self.0.decode(thread, call)
    }

    fn step(self, op: &QueueOp) -> Outcomes<Self> {
        let strict = self.0.clone().step(op).map(Self);
        match op {
            QueueOp::Deq => strict.or(Outcomes::one(Value::Nil, self)),
            QueueOp::Enq(_) => strict,
        }
    }
}

fn heapless_that_may_miss() -> Subject {
    let object = Object::new(|_| MayMiss(QueueSpec::bounded(2)))
        .method(Method::new("enq").arg(Arg::Fresh))
        .method(Method::new("deq"));
    let new = |_: &_| mpmc::Queue::<Value, 2>::new();
    Subject::new(object, new, |queue, _, op| match op {
        QueueOp::Enq(item) => queue.enqueue(item.clone()).map_or(Value::FULL, Value::from),
        QueueOp::Deq => queue.dequeue().into(),
    })
}

/// A call claims a slot and then fills or empties it, and others wait for that.
fn waits_for_slots(name: &str, summary: &'static str, build: fn() -> Subject) -> Entry {
    let declaration = Declaration::new(name, summary).holds([Linearizable, DeadlockFree]);
    Entry::new(declaration.fails([ObstructionFree]), build)
}

/// As [`waits_for_slots`], but a call may also take a slot in use for a full or empty queue.
fn refuses_wrongly(name: &str, summary: &'static str, build: fn() -> Subject) -> Entry {
    let declaration = Declaration::new(name, summary).holds([DeadlockFree]);
    Entry::new(declaration.fails([Linearizable, ObstructionFree]), build)
}

pub fn entries() -> Vec<Entry> {
    let crates = [
        crossbeam_entries,
        concurrent_queue_entries,
        heapless_entries,
    ];
    crates.iter().flat_map(|entries| entries()).collect()
}

fn crossbeam_entries() -> Vec<Entry> {
    vec![
        waits_for_slots("crossbeam-queue/array-queue", "`ArrayQueue`", || {
            Subject::bounded_queue(|capacity| Adapter(ArrayQueue::new(capacity)))
        })
        .note(ONLY_A_KEYWORD),
        waits_for_slots("crossbeam-queue/seg-queue", "`SegQueue`", || {
            Subject::queue(|| Adapter(SegQueue::new()))
        })
        .note(ONLY_A_KEYWORD),
    ]
}

fn concurrent_queue_entries() -> Vec<Entry> {
    let bounded = waits_for_slots(
        "concurrent-queue/bounded",
        "`ConcurrentQueue::bounded`, from 2 items",
        || {
            Subject::bounded_queue(|capacity| Adapter(ConcurrentQueue::bounded(capacity)))
                .sizes(2..=3)
        },
    );
    let single = refuses_wrongly(
        "concurrent-queue/single",
        "`ConcurrentQueue::bounded(1)`",
        || Subject::bounded_queue(|_| Adapter(ConcurrentQueue::bounded(1))).sizes(1..=1),
    )
    .note(
        "A queue of one item has code of its own. While a `pop` is under way, another `pop` finds \
         it empty and a `push` then finds it full. No item is lost, and the crate does not say \
         that its calls are atomic. `confirm single-full` shows it with no instrumentation, given \
         two free cores.",
    );
    let unbounded = waits_for_slots(
        "concurrent-queue/unbounded",
        "`ConcurrentQueue::unbounded`",
        || Subject::queue(|| Adapter(ConcurrentQueue::unbounded())),
    );
    vec![bounded, single, unbounded]
}

fn heapless_entries() -> Vec<Entry> {
    let strict = refuses_wrongly("heapless/mpmc", "`mpmc::Queue<_, 2>`", || {
        Subject::bounded_queue(|_| Adapter(mpmc::Queue::new())).sizes(2..=2)
    })
    .promises([Linearizable, LockFree])
    .note(
        "The module calls itself lock-free, and says that `dequeue` answers `None` if the queue \
         is empty and `enqueue` fails if it is full. Both also do so while another call is in \
         the middle of a slot. A call that loses a race spins until the winner is done. \
         `confirm heapless-empty` shows a wrong `None` with no instrumentation.",
    );
    let declaration = Declaration::new(
        "heapless/mpmc-refusals",
        "`mpmc::Queue<_, 2>`, where `dequeue` may miss an item",
    );
    let lenient = Entry::new(declaration.fails([Linearizable]), heapless_that_may_miss)
        .promises([Linearizable])
        .note(
            "The spec lets `dequeue` answer `None` at any time, so the only fault left is a \
             refused `enqueue`. `confirm heapless-full` shows it with no instrumentation.",
        );
    vec![strict, lenient]
}
