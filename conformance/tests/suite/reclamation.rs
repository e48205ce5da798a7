//! The model heap, through small subjects that each misuse memory in one way.

use std::mem;

use linpoint::Property::{Linearizable, MemorySafe};
use linpoint::spec::objects::counter::Counter;
use linpoint::spec::objects::stack::Stack;
use linpoint::sync::{Mutex, epoch, node};
use linpoint::{Engine, Property, Subject, Tracked, Witness};

use crate::command::linpoint;

type Node = Option<Tracked>;

/// A stack that keeps each item in a node. `unpack` gets a popped node, and answers its item.
struct Boxes {
    nodes: Mutex<Vec<*mut Node>>,
    unpack: unsafe fn(*mut Node) -> Node,
}

// SAFETY: a node is used only by the thread that takes it out of the mutex.
unsafe impl Send for Boxes {}
// SAFETY: as above.
unsafe impl Sync for Boxes {}

impl Stack<Tracked> for Boxes {
    fn push(&self, item: Tracked) {
        self.nodes.lock().unwrap().push(node::alloc(Some(item)));
    }

    fn pop(&self) -> Option<Tracked> {
        let node = self.nodes.lock().unwrap().pop()?;
        // SAFETY: the node is this thread's, and only a model engine runs these subjects.
        unsafe { (self.unpack)(node) }
    }
}

impl Drop for Boxes {
    fn drop(&mut self) {
        for node in self.nodes.lock().unwrap().drain(..) {
            // SAFETY: nobody popped the node.
            unsafe { node::free(node) };
        }
    }
}

fn boxes(unpack: unsafe fn(*mut Node) -> Node) -> Subject {
    let nodes = || Mutex::new(Vec::new());
    Subject::stack(move || Boxes {
        nodes: nodes(),
        unpack,
    })
}

unsafe fn take_and_free(node: *mut Node) -> Node {
    // SAFETY: the caller owns the node.
    unsafe {
        let item = (*node).take();
        node::free(node);
        item
    }
}

/// The witness against `property`, which must come back the same from its token.
fn replayed_witness(subject: impl Fn() -> Subject, property: Property) -> Witness {
    let witness = |report: linpoint::Report| {
        let finding = report.finding(property).expect("a finding");
        finding.witness().expect("a witness").clone()
    };
    let found = witness(subject().engine(Engine::Shuttle).fails([property]).run());
    let again = witness(subject().replay(found.token()).expect("the token fits"));
    assert_eq!(again.to_string(), found.to_string());
    found
}

#[test]
fn each_misuse_of_a_node_or_an_item_is_named_and_replays() {
    type Misuse = unsafe fn(*mut Node) -> Node;
    // SAFETY: none, on purpose. The engine stops each misuse, and a `Tracked` owns no memory.
    let misuses: [(&str, Misuse); 5] = unsafe {
        [
            ("uses a node that was freed at", |node| {
                node::free(node);
                node::get(node).clone()
            }),
            ("frees a node that was already freed at", |node| {
                let item = take_and_free(node);
                node::free(node);
                item
            }),
            ("is never freed", |node| (*node).take()),
            ("item 1 is dropped twice", |node| {
                let copy = node.read();
                node::free(node);
                copy
            }),
            ("item 1 is never dropped", |node| {
                let item = take_and_free(node);
                mem::forget(item.clone());
                item
            }),
        ]
    };
    for (cause, unpack) in misuses {
        let witness = replayed_witness(|| boxes(unpack), MemorySafe);
        assert!(witness.cause().contains(cause), "{witness}");
        assert_eq!((witness.threads(), witness.calls()), (1, 2), "{witness}");
    }
}

#[test]
fn the_same_subject_with_no_misuse_is_memory_safe() {
    let subject = boxes(take_and_free).engine(Engine::Shuttle);
    let report = subject.holds([MemorySafe]).run();
    assert!(report.finding(MemorySafe).unwrap().survived(), "{report}");
}

/// A counter that takes an unchanged address for an unchanged value. It follows pointers only under
/// its mutex, so nothing but a reused address can break it.
struct ByAddress {
    current: Mutex<*mut u64>,
    is_guarded: bool,
}

// SAFETY: the node is used only under the mutex.
unsafe impl Send for ByAddress {}
// SAFETY: as above.
unsafe impl Sync for ByAddress {}

impl ByAddress {
    fn look(&self) -> (*mut u64, u64) {
        let current = self.current.lock().unwrap();
        // SAFETY: the current node is not freed while the mutex is held.
        (*current, unsafe { **current })
    }
}

impl Counter for ByAddress {
    fn increment(&self) -> u64 {
        let guard = self.is_guarded.then(epoch::pin);
        loop {
            let (seen, value) = self.look();
            let mut current = self.current.lock().unwrap();
            if *current == seen {
                *current = node::alloc(value + 1);
                // SAFETY: the node is unlinked, and others only compare its address.
                unsafe {
                    match &guard {
                        Some(guard) => guard.retire(seen),
                        None => node::free(seen),
                    }
                }
                return value;
            }
        }
    }

    fn read(&self) -> u64 {
        self.look().1
    }
}

impl Drop for ByAddress {
    fn drop(&mut self) {
        // SAFETY: no call is under way.
        unsafe { node::free(self.look().0) };
    }
}

fn by_address(is_guarded: bool) -> Subject {
    Subject::counter(move || ByAddress {
        current: Mutex::new(node::alloc(0)),
        is_guarded,
    })
}

#[test]
fn aba_through_a_reused_address_is_found_and_replays() {
    let witness = replayed_witness(|| by_address(false), Linearizable);
    assert_eq!((witness.threads(), witness.calls()), (2, 3), "{witness}");
    assert!(witness.to_string().contains("reus"), "{witness}");
}

#[test]
fn an_epoch_guard_keeps_an_address_from_being_reused() {
    let subject = by_address(true).engine(Engine::Shuttle);
    let report = subject.holds([Linearizable]).run();
    assert!(report.finding(Linearizable).unwrap().survived(), "{report}");
}

#[test]
fn a_subject_that_corrupts_memory_never_runs_on_real_threads() {
    let output = linpoint("conformance stack/treiber-eager-free --engine threads");
    assert_eq!(output.code, 2);
    assert!(output.stderr.contains("can judge no claim"));
}
