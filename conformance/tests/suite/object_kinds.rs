//! Each kind of object rejects a mutant that breaks what sets the kind apart.

use std::collections::VecDeque;
use std::time::Duration;

use linpoint::Property::{DeadlockFree, Linearizable, MutualExclusion};
use linpoint::spec::Value;
use linpoint::spec::objects::allocator::Allocator;
use linpoint::spec::objects::barrier::{BARRIER, Barrier};
use linpoint::spec::objects::deque::{BoundedDeque, End};
use linpoint::spec::objects::exchanger::Exchanger;
use linpoint::spec::objects::philosophers::Philosophers;
use linpoint::spec::objects::queue::BlockingQueue;
use linpoint::spec::objects::rooms::Rooms;
use linpoint::spec::objects::rwlock::RwLock;
use linpoint::spec::objects::semaphore::Semaphore;
use linpoint::spec::objects::sensors::Sensors;
use linpoint::spec::objects::universal::{Sequential, Universal};
use linpoint::sync::{Condvar, Mutex};
use linpoint::{Engine, Object, Property, Subject};

/// A monitor around a state. Each mutant is a trait's impl for one type of state.
#[derive(Default)]
struct Mutant<S>(Mutex<S>, Condvar);

impl<S> Mutant<S> {
    fn new(state: S) -> Self {
        Self(Mutex::new(state), Condvar::new())
    }

    fn when<R>(&self, is_ready: impl Fn(&S) -> bool, change: impl FnOnce(&mut S) -> R) -> R {
        let state = self.0.lock().unwrap();
        let mut state = self.1.wait_while(state, |state| !is_ready(state)).unwrap();
        self.1.notify_all();
        change(&mut state)
    }

    fn now<R>(&self, change: impl FnOnce(&mut S) -> R) -> R {
        self.when(|_| true, change)
    }
}

/// The search must refute `property`, with a witness that says `words`.
#[track_caller]
fn check(mutant: Subject, property: Property, words: &str) {
    let report = mutant.engine(Engine::Shuttle).fails([property]).run();
    assert!(report.is_as_declared(), "{report}");
    let witness = report
        .finding(property)
        .and_then(|finding| finding.witness());
    let text = witness.unwrap().to_string().replace('\n', " ");
    assert!(text.contains(words), "{text}");
}

impl RwLock for Mutant<bool> {
    fn read_lock(&self, _me: usize) {
        self.when(|has_writer| !has_writer, |_| ());
    }

    fn read_unlock(&self, _me: usize) {}

    fn write_lock(&self, _me: usize) {
        self.when(|has_writer| !has_writer, |has_writer| *has_writer = true);
    }

    fn write_unlock(&self, _me: usize) {
        self.now(|has_writer| *has_writer = false);
    }
}

#[test]
fn a_writer_must_wait_for_readers() {
    let mutant = Subject::rwlock(|_| Mutant::new(false));
    check(mutant, MutualExclusion, "write_lock() returned while");
}

impl Philosophers for Mutant<Vec<bool>> {
    fn pick_up(&self, me: usize) {
        let is_free = |eating: &Vec<bool>| !eating[(me + 1) % eating.len()];
        self.when(is_free, |eating| eating[me] = true);
    }

    fn put_down(&self, me: usize) {
        self.now(|eating| eating[me] = false);
    }
}

#[test]
fn a_philosopher_must_mind_both_neighbours() {
    let mutant = Subject::philosophers(|seats| Mutant::new(vec![false; seats]));
    check(mutant, MutualExclusion, "built for 3 threads");
}

impl BoundedDeque<u32> for Mutant<(VecDeque<u32>, usize)> {
    fn push(&self, _end: End, item: u32) -> Result<(), u32> {
        self.now(|(items, capacity)| (items.len() < *capacity).then(|| items.push_back(item)))
            .ok_or(item)
    }

    fn pop(&self, end: End) -> Option<u32> {
        self.now(|(items, _)| match end {
            End::Left => items.pop_front(),
            End::Right => items.pop_back(),
        })
    }
}

#[test]
fn a_deque_must_push_at_either_end() {
    let mutant = Subject::bounded_deque(|capacity| Mutant::new((VecDeque::new(), capacity)));
    check(mutant, Linearizable, "push_left(2)");
}

impl BlockingQueue<u32> for Mutant<Option<u32>> {
    fn enq(&self, item: u32) {
        self.when(Option::is_none, |slot| *slot = Some(item));
    }

    fn deq(&self) -> u32 {
        self.when(Option::is_some, Option::take).unwrap()
    }
}

#[test]
fn a_queue_of_one_slot_is_neither_synchronous_nor_unbounded() {
    let new = Mutant::<Option<u32>>::default;
    check(
        Subject::synchronous_queue(new),
        Linearizable,
        "enq(1) answered ok",
    );
    check(
        Subject::unbounded_blocking_queue(new),
        DeadlockFree,
        "never returns",
    );
}

impl Exchanger<u32> for Mutant<Option<u32>> {
    fn exchange(&self, item: u32, _timeout: Duration) -> Result<u32, u32> {
        let theirs = self.now(|slot| slot.take().or_else(|| slot.replace(item)));
        theirs.ok_or_else(|| {
            self.now(Option::take);
            item
        })
    }
}

#[test]
fn a_call_whose_item_was_taken_must_not_time_out() {
    let mutant = Subject::exchanger(Mutant::<Option<u32>>::default);
    check(mutant, Linearizable, "timeout");
}

impl Rooms for Mutant<[usize; 3]> {
    fn enter(&self, room: usize) {
        self.when(
            |inside| inside[(room + 1) % 3] == 0,
            |inside| inside[room] += 1,
        );
    }

    fn exit(&self, room: usize) -> bool {
        self.now(|inside| {
            inside[room] -= 1;
            inside[room] == 0
        })
    }
}

#[test]
fn a_room_must_keep_out_every_other_room() {
    let mutant = Subject::rooms(|_| Mutant::new([0; 3]));
    check(mutant, MutualExclusion, "returned while");
}

impl Sensors<u32> for Mutant<Option<(u64, u32)>> {
    fn update(&self, time: u64, reading: u32) {
        if self.get().is_none_or(|(latest, _)| latest < time) {
            self.now(|latest| *latest = Some((time, reading)));
        }
    }

    fn get(&self) -> Option<(u64, u32)> {
        self.now(|latest| *latest)
    }
}

#[test]
fn an_old_reading_must_not_replace_a_newer_one() {
    let mutant = Subject::sensors(Mutant::<Option<(u64, u32)>>::default);
    check(mutant, Linearizable, "get() answered [");
}

impl<S: Sequential<Answer = Option<Value>>> Universal<S> for Mutant<S> {
    fn apply(&self, _me: usize, op: S::Op) -> Option<Value> {
        let mut copy = self.now(|object| object.clone());
        let answer = copy.apply(&op);
        self.now(|object| *object = copy);
        answer
    }
}

#[test]
fn a_copy_must_not_replace_an_object_that_has_changed() {
    let mutant = Subject::universal(Object::queue_and_set(), |first, _| Mutant::new(first));
    check(mutant, Linearizable, "which no order of the calls allows");
}

impl Barrier for Mutant<usize> {
    fn wait(&self) {
        self.now(|missing| *missing = missing.saturating_sub(1));
        self.when(|missing| *missing == 0, |_| ());
    }
}

#[test]
fn a_barrier_must_hold_every_thread_in_every_round() {
    let one_short = || Subject::single_use_barrier(|threads| Mutant::new(threads - 1));
    check(one_short(), BARRIER, "left round 1");
    check(one_short(), Linearizable, "wait() answered ok");
    check(
        Subject::barrier(Mutant::<usize>::new),
        BARRIER,
        "left round 2",
    );
}

impl Semaphore for Mutant<usize> {
    fn acquire(&self) {
        self.when(|permits| *permits > 0, |_| ());
        self.now(|permits| *permits = permits.saturating_sub(1));
    }

    fn release(&self) {
        self.now(|permits| *permits += 1);
    }
}

#[test]
fn a_permit_must_go_to_one_thread() {
    let mutant = Subject::semaphore(Mutant::<usize>::new);
    check(mutant, Linearizable, "the spec makes acquire() wait");
}

/// Lends whatever is free, and with `overdraft` that much more.
struct Greedy {
    supply: usize,
    overdraft: usize,
    held: Mutant<[[usize; 2]; 4]>,
}

impl Allocator for Greedy {
    fn claim(&self, _me: usize, most: &[usize]) -> bool {
        most.iter().all(|most| *most <= self.supply)
    }

    fn request(&self, me: usize, amounts: &[usize]) {
        let kind = amounts.iter().position(|amount| *amount == 1).unwrap();
        self.held.when(
            |held| held.iter().map(|held| held[kind]).sum::<usize>() < self.supply + self.overdraft,
            |held| held[me][kind] += 1,
        );
    }

    fn release(&self, me: usize) {
        self.held.now(|held| held[me] = [0; 2]);
    }
}

#[test]
fn an_allocator_must_neither_overdraw_nor_deadlock() {
    let greedy = |overdraft| {
        Subject::allocator(move |_, supply| Greedy {
            supply: supply[0],
            overdraft,
            held: Mutant::default(),
        })
    };
    check(greedy(1), MutualExclusion, "returned while");
    check(greedy(0), DeadlockFree, "never return");
}
