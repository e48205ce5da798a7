//! Maps, channels, work-stealing deques and guarded locks: each spec takes a right implementation,
//! and rejects its mutants.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use linpoint::Property::{DeadlockFree, Linearizable, MutualExclusion};
use linpoint::spec::objects::channel::{BoundedChannel, Channel, Cloner, Refusal};
use linpoint::spec::objects::map::{Map, UpdatingMap};
use linpoint::spec::objects::work_stealing::WorkStealing;
use linpoint::sync::{Condvar, Mutex};
use linpoint::{Engine, Guard, Property, Roles, Subject};

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    InsertRemovesFirst,
    ChecksThenInserts,
    DisconnectsEarly,
    HangsUpInSilence,
    Overfills,
    StealsNewest,
    PeeksThenSteals,
}

fn passes(subject: Subject) {
    subject.engine(Engine::Shuttle).assert();
}

#[track_caller]
fn rejected(subject: Subject, property: Property, cause: &str) {
    let report = subject.engine(Engine::Shuttle).fails([property]).run();
    let witness = report.finding(property).and_then(|found| found.witness());
    assert!(
        witness.is_some_and(|it| it.cause().contains(cause)),
        "{report}"
    );
}

struct Table(Flaw, Mutex<BTreeMap<u32, u32>>);

impl Map<u32, u32> for Table {
    fn insert(&self, key: u32, value: u32) {
        if self.0 == Flaw::InsertRemovesFirst {
            self.remove(key);
        }
        self.replace(key, value);
    }

    fn get(&self, key: u32) -> Option<u32> {
        self.1.lock().unwrap().get(&key).copied()
    }

    fn remove(&self, key: u32) -> Option<u32> {
        self.1.lock().unwrap().remove(&key)
    }
}

impl UpdatingMap<u32, u32> for Table {
    fn replace(&self, key: u32, value: u32) -> Option<u32> {
        self.1.lock().unwrap().insert(key, value)
    }

    fn get_or_insert(&self, key: u32, value: u32) -> u32 {
        if self.0 == Flaw::ChecksThenInserts && self.get(key).is_none() {
            self.replace(key, value);
        }
        *self.1.lock().unwrap().entry(key).or_insert(value)
    }
}

#[test]
fn maps() {
    let table = |flaw| move || Table(flaw, Mutex::default());
    passes(Subject::updating_map(table(Flaw::None)));
    rejected(
        Subject::map(table(Flaw::InsertRemovesFirst)),
        Linearizable,
        "answered nil",
    );
    rejected(
        Subject::updating_map(table(Flaw::ChecksThenInserts)),
        Linearizable,
        "answered",
    );
}

struct Pipe {
    flaw: Flaw,
    capacity: usize,
    /// The items, and how many ends each side has.
    state: Mutex<(VecDeque<u32>, [usize; 2])>,
    changed: Condvar,
}

const SENDING: usize = 0;
const RECEIVING: usize = 1;

struct End(Arc<Pipe>, usize);

impl End {
    fn pair(flaw: Flaw, capacity: usize) -> (Self, Self) {
        let pipe = Arc::new(Pipe {
            flaw,
            capacity: capacity + usize::from(flaw == Flaw::Overfills),
            state: Mutex::new((VecDeque::new(), [1, 1])),
            changed: Condvar::new(),
        });
        (Self(pipe.clone(), SENDING), Self(pipe, RECEIVING))
    }

    /// Sends `item`, or receives if there is none.
    fn transfer(&self, item: Option<u32>, waits: bool) -> Result<u32, Refusal> {
        let (pipe, mut state) = (&self.0, self.0.state.lock().unwrap());
        loop {
            let is_alone = state.1[1 - self.1] == 0;
            let moved = match item {
                _ if is_alone && (item.is_some() || pipe.flaw == Flaw::DisconnectsEarly) => None,
                Some(item) if state.0.len() < pipe.capacity => {
                    state.0.push_back(item);
                    Some(item)
                }
                Some(_) => None,
                None => state.0.pop_front(),
            };
            if moved.is_some() {
                pipe.changed.notify_all();
            }
            if moved.is_some() || is_alone || !waits {
                return moved.ok_or(Refusal::new(is_alone));
            }
            state = pipe.changed.wait(state).unwrap();
        }
    }
}

impl Clone for End {
    fn clone(&self) -> Self {
        self.0.state.lock().unwrap().1[self.1] += 1;
        Self(self.0.clone(), self.1)
    }
}

impl Drop for End {
    fn drop(&mut self) {
        if let Ok(mut state) = self.0.state.lock() {
            state.1[self.1] -= 1;
        }
        if self.0.flaw != Flaw::HangsUpInSilence {
            self.0.changed.notify_all();
        }
    }
}

struct Pipes;

impl Channel<u32> for Pipes {
    type Sender = End;
    type Receiver = End;

    const CLONE_SENDER: Cloner<End> = Some(End::clone);
    const CLONE_RECEIVER: Cloner<End> = Some(End::clone);

    fn send(sender: &mut End, item: u32) -> bool {
        sender.transfer(Some(item), true).is_ok()
    }

    fn recv(receiver: &mut End) -> Option<u32> {
        receiver.transfer(None, true).ok()
    }

    fn try_recv(receiver: &mut End) -> Result<u32, Refusal> {
        receiver.transfer(None, false)
    }
}

impl BoundedChannel<u32> for Pipes {
    fn try_send(sender: &mut End, item: u32) -> Result<(), Refusal> {
        sender.transfer(Some(item), false).map(drop)
    }
}

#[test]
fn channels() {
    let bounded = |flaw| Subject::bounded_channel(Pipes, move |size| End::pair(flaw, size));
    let unbounded = |flaw| Subject::channel(Pipes, move || End::pair(flaw, usize::MAX));
    passes(bounded(Flaw::None));
    rejected(bounded(Flaw::Overfills), Linearizable, "send(");
    rejected(
        unbounded(Flaw::DisconnectsEarly),
        Linearizable,
        "answered disconnected",
    );
    rejected(unbounded(Flaw::HangsUpInSilence), DeadlockFree, "recv()");
}

type Tasks = Arc<(Flaw, Mutex<VecDeque<u32>>)>;

struct Deques;

impl WorkStealing<u32> for Deques {
    type Owner = Tasks;
    type Thief = Tasks;

    fn thief(owner: &Tasks) -> Tasks {
        owner.clone()
    }

    fn push(owner: &mut Tasks, item: u32) {
        owner.1.lock().unwrap().push_back(item);
    }

    fn pop(owner: &mut Tasks) -> Option<u32> {
        owner.1.lock().unwrap().pop_back()
    }

    fn steal(thief: &mut Tasks) -> Option<u32> {
        let items = || thief.1.lock().unwrap();
        match thief.0 {
            Flaw::StealsNewest => items().pop_back(),
            Flaw::PeeksThenSteals => {
                let oldest = items().front().copied();
                oldest.inspect(|_| _ = items().pop_front())
            }
            _ => items().pop_front(),
        }
    }
}

#[test]
fn work_stealing_deques() {
    let deque = |flaw| Subject::work_stealing(Deques, move || Arc::new((flaw, Mutex::default())));
    // Roles of the user's own add to the owner's and the thieves'.
    passes(deque(Flaw::None).roles(Roles::new().threads(2..=3)));
    rejected(deque(Flaw::StealsNewest), Linearizable, "steal()");
    rejected(deque(Flaw::PeeksThenSteals), Linearizable, "answered");
}

#[test]
fn guarded_locks() {
    let new = || Mutex::new(());
    passes(Subject::guarded_lock(new, |mutex| Guard::new(mutex.lock())));
    let lets_go = Subject::guarded_lock(new, |mutex| Guard::new(mutex.lock().is_ok()));
    rejected(lets_go, MutualExclusion, "lock()");
    let reads_freely =
        Subject::guarded_rwlock(new, |_| Guard::new(()), |mutex| Guard::new(mutex.lock()));
    rejected(reads_freely, MutualExclusion, "_lock()");
}

#[test]
fn a_fixed_capacity_replaces_the_usual_ones() {
    let subject = Subject::bounded_channel(Pipes, |_| End::pair(Flaw::None, 2));
    passes(subject.sizes(2..=2).roles(Roles::new().threads(2..=2)));
}
