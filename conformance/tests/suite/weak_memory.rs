//! The loom engine: code with the right orderings passes, and weakening any one of them is caught.

use std::ptr;

use linpoint::Property::{Linearizable, MemorySafe, MutualExclusion, RaceFree};
use linpoint::spec::objects::counter::{Counter, CounterSpec};
use linpoint::spec::objects::lock::Lock;
use linpoint::spec::objects::register::Register;
use linpoint::spec::objects::stack::Stack;
use linpoint::spec::{History, Value};
use linpoint::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};
use linpoint::sync::cell::UnsafeCell;
use linpoint::sync::{epoch, node};
use linpoint::{Engine, Method, Object, Property, Roles, Subject};

use crate::command::linpoint;

#[track_caller]
pub(crate) fn passes(subject: Subject) {
    let report = subject.engine(Engine::Loom).run();
    assert!(
        report.is_as_declared() && !report.strongest().is_empty(),
        "{report}"
    );
}

/// The report on a failure, which must replay to the same words.
#[track_caller]
pub(crate) fn refutation(subject: impl Fn() -> Subject, property: Property) -> String {
    let report = (subject().engine(Engine::Loom))
        .fails_on_weak_memory([property])
        .run();
    let witness = report.finding(property).unwrap().witness();
    let witness = witness.unwrap_or_else(|| panic!("{report}"));
    let replayed = subject().replay(witness.token()).unwrap();
    let again = replayed.finding(property).unwrap().witness().unwrap();
    assert_eq!(again.to_string(), witness.to_string());
    witness.to_string().replace('\n', " ")
}

#[track_caller]
pub(crate) fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{text} lacks {part}");
    }
}

/// It spins with no hint.
struct SpinLock(AtomicBool, [Ordering; 2]);

impl Lock for SpinLock {
    fn lock(&self, _me: usize) {
        while self.0.swap(true, self.1[0]) {
            while self.0.load(Relaxed) {}
        }
    }

    fn unlock(&self, _me: usize) {
        self.0.store(false, self.1[1]);
    }
}

#[test]
fn a_spin_lock_must_acquire_and_release() {
    let lock = |orderings| Subject::lock(move |_| SpinLock(AtomicBool::new(false), orderings));
    passes(lock([Acquire, Release]));
    for orderings in [[Relaxed, Release], [Acquire, Relaxed]] {
        let text = refutation(|| lock(orderings), MutualExclusion);
        assert_says(&text, &["no release by T", "(Relaxed)"]);
    }
}

/// Two flags with a fence of this kind between raising one and reading the other.
struct FencedFlags([AtomicBool; 2], Ordering);

impl Lock for FencedFlags {
    fn lock(&self, me: usize) {
        self.0[me].store(true, Relaxed);
        fence(self.1);
        while self.0[1 - me].load(Acquire) {}
    }

    fn unlock(&self, me: usize) {
        self.0[me].store(false, Release);
    }
}

#[test]
fn a_lock_of_flags_needs_a_seq_cst_fence_and_may_deadlock_meanwhile() {
    let lock = |kind| {
        Subject::lock(move |_| FencedFlags(Default::default(), kind))
            .roles(Roles::new().threads(2..=2))
    };
    passes(lock(SeqCst));
    let text = refutation(|| lock(AcqRel), MutualExclusion);
    assert_says(&text, &["still held the lock", "<- STALE"]);
}

/// Peterson's lock, with the ordering of its store to the victim.
struct Peterson([AtomicBool; 2], AtomicU32, Ordering);

impl Lock for Peterson {
    fn lock(&self, me: usize) {
        self.0[me].store(true, SeqCst);
        self.1.store(me as u32, self.2);
        while self.0[1 - me].load(SeqCst) && self.1.load(SeqCst) == me as u32 {}
    }

    fn unlock(&self, me: usize) {
        self.0[me].store(false, Release);
    }
}

#[test]
fn a_store_that_lands_out_of_order_breaks_petersons_lock() {
    let lock = |ordering| {
        Subject::lock(move |_| Peterson(Default::default(), AtomicU32::new(0), ordering))
            .roles(Roles::new().threads(2..=2))
    };
    passes(lock(SeqCst));
    let text = refutation(|| lock(Release), MutualExclusion);
    assert_says(
        &text,
        &["is stale: it is overwritten by T", "(Release)  <- STALE"],
    );
}

/// One writer puts each value in the next slot of a ring, and then announces the slot.
struct Mailbox {
    slots: [AtomicU32; 64],
    latest: AtomicU32,
    orderings: [Ordering; 2],
}

impl Register<u32> for Mailbox {
    fn write(&self, _me: usize, value: u32) {
        let next = self.latest.load(Relaxed) + 1;
        self.slots[next as usize % 64].store(value, Relaxed);
        self.latest.store(next, self.orderings[0]);
    }

    fn read(&self, _me: usize) -> u32 {
        self.slots[self.latest.load(self.orderings[1]) as usize % 64].load(Relaxed)
    }
}

#[test]
fn message_passing_must_release_and_acquire() {
    let mailbox = |orderings| {
        let new = move |_, _: u32| Mailbox {
            slots: [const { AtomicU32::new(0) }; 64],
            latest: AtomicU32::new(0),
            orderings,
        };
        Subject::register(new).roles(Roles::new().only("write", [0]))
    };
    let report = mailbox([Release, Acquire]).engine(Engine::Loom).run();
    assert!(report.finding(Linearizable).unwrap().survived(), "{report}");
    assert!(report.finding(RaceFree).is_none(), "there is no cell");
    for orderings in [[Relaxed, Acquire], [Release, Relaxed]] {
        let text = refutation(|| mailbox(orderings), Linearizable);
        assert_says(&text, &["answered 0", "is stale: it misses T0's store"]);
    }
}

struct Node {
    item: u32,
    next: *mut Node,
}

/// Treiber's stack, with the orderings of its push and of its pop's load.
struct Linked(AtomicPtr<Node>, [Ordering; 2]);

impl Stack<u32> for Linked {
    fn push(&self, item: u32) {
        let next = ptr::null_mut();
        let fresh = node::alloc(Node { item, next });
        let _ = self.0.fetch_update(self.1[0], Relaxed, |top| {
            // SAFETY: nobody else has the node yet.
            unsafe { (*fresh).next = top };
            Some(fresh)
        });
    }

    fn pop(&self) -> Option<u32> {
        let guard = epoch::pin();
        // SAFETY: the guard keeps alive every node that is seen on top.
        let below = |top: *mut Node| (!top.is_null()).then(|| unsafe { node::get(top) }.next);
        let top = self.0.fetch_update(Relaxed, self.1[1], below).ok()?;
        // SAFETY: the update unlinked the node, and gave it to this thread alone.
        unsafe {
            guard.retire(top);
            Some(node::get(top).item)
        }
    }
}

impl Drop for Linked {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

#[test]
fn a_linked_stack_must_publish_its_nodes() {
    let stack = |orderings| Subject::stack(move || Linked(AtomicPtr::default(), orderings));
    passes(stack([Release, Acquire]).holds([Linearizable, MemorySafe, RaceFree]));
    for orderings in [[Relaxed, Acquire], [Release, Relaxed]] {
        let text = refutation(|| stack(orderings), RaceFree);
        assert_says(&text, &["use of a node", "making of a node", "<- RACES"]);
    }
}

/// A count that its first call allocates, and that is reached with no `node::get`.
struct Lazy(AtomicPtr<AtomicU64>, Ordering);

impl Lazy {
    fn count(&self) -> &AtomicU64 {
        let fresh = node::alloc(AtomicU64::new(0));
        let installed = self
            .0
            .compare_exchange(ptr::null_mut(), fresh, Release, self.1);
        // SAFETY: nobody has seen a node that lost, and the winner lives as long as `self`.
        unsafe {
            &*installed
                .inspect_err(|_| node::free(fresh))
                .err()
                .unwrap_or(fresh)
        }
    }
}

impl Counter for Lazy {
    fn increment(&self) -> u64 {
        self.count().fetch_add(1, SeqCst)
    }

    fn read(&self) -> u64 {
        self.count().load(SeqCst)
    }
}

impl Drop for Lazy {
    fn drop(&mut self) {
        // SAFETY: no call is under way.
        unsafe { node::free(ptr::from_ref(self.count()).cast_mut()) };
    }
}

#[test]
fn an_atomic_inside_a_node_needs_the_node_published() {
    let counter = |ordering| Subject::counter(move || Lazy(AtomicPtr::default(), ordering));
    passes(counter(Acquire).holds([RaceFree]));
    let text = refutation(|| counter(Relaxed), RaceFree);
    assert_says(&text, &["making of a node", "<- RACES"]);
}

/// A counter in a cell behind a spin lock. Its reads take the lock only if `locks_reads`.
struct Guarded {
    lock: SpinLock,
    count: UnsafeCell<u64>,
    locks_reads: bool,
}

// SAFETY: only model engines run it, one thread at a time.
unsafe impl Sync for Guarded {}

impl Guarded {
    fn add(&self, amount: u64) -> u64 {
        self.lock.lock(0);
        // SAFETY: as for `Sync`.
        let old = (self.count).with_mut(|count| unsafe { count.replace(*count + amount) });
        self.lock.unlock(0);
        old
    }
}

impl Counter for Guarded {
    fn increment(&self) -> u64 {
        self.add(1)
    }

    fn read(&self) -> u64 {
        if self.locks_reads {
            return self.add(0);
        }
        // SAFETY: as for `Sync`.
        self.count.with(|count| unsafe { *count })
    }
}

#[test]
fn a_race_on_a_cell_fails_a_subject_that_claims_nothing() {
    let counter = |locks_reads| {
        Subject::counter(move || Guarded {
            lock: SpinLock(AtomicBool::new(false), [Acquire, Release]),
            count: UnsafeCell::new(0),
            locks_reads,
        })
    };
    passes(counter(true).holds([RaceFree]));
    let report = counter(false).run();
    let race = report.finding(RaceFree).unwrap();
    assert_eq!(race.engine, Engine::Loom);
    assert_eq!(race.witness().unwrap().calls(), 2);
    assert_says(
        race.witness().unwrap().cause(),
        &["'s read at", "'s write at"],
    );
    assert!(report.finding(Linearizable).unwrap().survived() && !report.is_as_declared());
}

#[derive(Default)]
struct RelaxedRegister(AtomicU32);

impl Register<u32> for RelaxedRegister {
    fn write(&self, _me: usize, value: u32) {
        self.0.store(value, Relaxed);
    }

    fn read(&self, _me: usize) -> u32 {
        self.0.load(Relaxed)
    }
}

#[test]
fn independent_relaxed_objects_are_not_accused() {
    let pair = Subject::register_pair(|_, _: u32| RelaxedRegister::default());
    passes(pair);
}

#[test]
fn a_rule_that_reads_real_time_is_held_only_to_happens_before() {
    let rule = |_: &_, history: &History| {
        let calls = history.operations();
        let alone = Value::from(1_u64);
        let is_late = |call| calls.iter().any(|other| other.precedes(call));
        let mut forgetful = calls.iter().filter(|call| call.result() == Some(&alone));
        forgetful
            .any(is_late)
            .then(|| "a late call saw nobody".to_owned())
    };
    let object = Object::new(|_| CounterSpec::new(0))
        .method(Method::new("increment"))
        .judged_as([])
        .condition("remembers", rule);
    // Each call answers how many calls it can see, its own included.
    let count = |seen: &[AtomicU64; 4], me: usize, _: &_| {
        seen[me].store(seen[me].load(Relaxed) + 1, Release);
        Value::from(seen.iter().map(|slot| slot.load(Acquire)).sum::<u64>())
    };
    passes(Subject::new(object, |_| Default::default(), count));
}

#[test]
fn a_panic_that_needs_a_stale_read_is_a_violation() {
    let counter = || {
        let object = Object::new(|_| CounterSpec::new(0)).method(Method::new("increment"));
        let increment = |[first, second]: &[AtomicU64; 2], _, _: &_| {
            first.fetch_add(1, Relaxed);
            let seen = second.fetch_add(1, Relaxed);
            assert!(second.load(Relaxed) <= first.load(Relaxed), "overtaken");
            Value::from(seen)
        };
        Subject::new(object, |_| Default::default(), increment)
    };
    assert_says(&refutation(counter, Linearizable), &["overtaken", "STALE"]);
}

#[test]
fn a_subject_that_never_repeats_itself_still_gets_a_verdict() {
    static CALLS: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
    let object = Object::new(|_| CounterSpec::new(0)).method(Method::new("increment"));
    let increment = |count: &AtomicU64, _, _: &_| {
        for _ in 0..CALLS.fetch_add(1, Relaxed) % 7 % 3 {
            count.fetch_or(0, Relaxed);
        }
        Value::from(count.fetch_add(1, Relaxed))
    };
    passes(Subject::new(object, |_| AtomicU64::new(0), increment));
}

#[test]
fn the_weak_rows_fall_to_loom_alone_and_replay_in_a_new_process() {
    let rows = "lock/peterson-acq-rel queue/spsc-relaxed";
    for seed in 0..10 {
        let run = linpoint(&format!(
            "conformance {rows} --engine loom --seed {seed} --json -"
        ));
        assert_eq!((run.code, &run.stderr[..], run.results().len()), (0, "", 2));
        for result in run.results() {
            assert_eq!(
                [&result["verdict"], &result["engine"]],
                ["violated", "loom"]
            );
            let token = result["witness"]["replay"].as_str().unwrap();
            let replay = linpoint(&format!("replay {token} --json -"));
            assert_eq!(replay.code, 1);
            assert_eq!(replay.results()[0]["witness"], result["witness"]);
        }
    }
    let run = linpoint(&format!("conformance {rows} --engine shuttle --json -"));
    assert_eq!(run.code, 0);
    assert!(run.results().iter().all(|it| it["verdict"] != "violated"));
}

#[test]
fn stored_tokens_of_weak_executions_replay() {
    for (token, part) in [
        ("lp1ZaE9aaCzaQICAAJAAEgAAahIDQUjoAIhaDqU", "<- STALE"),
        ("lp1NAByO-nb-QICAQJAAEgBAUZHCgQkgLeN", "<- RACES with T0"),
    ] {
        let replay = linpoint(&format!("replay {token}"));
        assert_eq!(replay.code, 1);
        assert_says(&replay.stdout, &[part]);
    }
}

#[test]
fn seq_cst_locks_and_the_acquire_release_queue_raise_no_alarm() {
    let run = linpoint("conformance lock/peterson lock/filter queue/spsc --engine loom --json -");
    assert_eq!((run.code, &run.stderr[..]), (0, ""));
    let results = run.results();
    let holding = results.iter().filter(|it| it["verdict"] == "holds");
    assert_eq!(holding.count(), 5);
}
