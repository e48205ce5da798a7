//! Faults behind thresholds, which no short scenario reaches.

use std::collections::VecDeque;

use linpoint::spec::objects::lock::Lock;
use linpoint::spec::objects::queue::{BlockingQueue, Queue};
use linpoint::spec::objects::set::Set;
use linpoint::{Engine, Property, Roles, Subject};
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use linpoint_sync::atomic::{AtomicU8, AtomicU32, AtomicU64};
use linpoint_sync::{Condvar, Mutex, hint};

use crate::verdicts::{bound, replays, witness};

/// Its items move to a buffer of twice the size once there are `FULL`. If it is faulty, it lets go of
/// the lock meanwhile.
#[derive(Default)]
struct Growing<const FULL: usize, const IS_FAULTY: bool>(Mutex<VecDeque<u32>>);

impl<const FULL: usize, const IS_FAULTY: bool> Queue<u32> for Growing<FULL, IS_FAULTY> {
    fn enq(&self, item: u32) {
        let mut items = self.0.lock().unwrap();
        if items.len() == FULL {
            let moved = items.clone();
            if IS_FAULTY {
                drop(items);
                items = self.0.lock().unwrap();
            }
            *items = moved;
        }
        items.push_back(item);
    }

    fn deq(&self) -> Option<u32> {
        self.0.lock().unwrap().pop_front()
    }
}

#[test]
fn a_race_in_code_that_first_runs_after_1100_calls() {
    let subject = || Subject::queue(Growing::<1100, true>::default);
    let found = witness(subject(), Property::Linearizable);
    assert!(found.to_string().lines().count() <= 80, "{found}");
    assert!(found.token().len() < 120, "{found}");
    assert!(replays(subject(), &found));
    let mended = Subject::queue(Growing::<1100, false>::default);
    let bound = bound(mended, Property::Linearizable);
    assert!(bound.contains("deep scenarios"), "{bound}");
}

/// It forgets the item of its 1,000th `enq`, or with `HANGS` never says that it is there.
#[derive(Default)]
struct Forgetful<const HANGS: bool> {
    items: Mutex<(VecDeque<u32>, usize)>,
    changed: Condvar,
}

impl<const HANGS: bool> BlockingQueue<u32> for Forgetful<HANGS> {
    fn enq(&self, item: u32) {
        let is_full = |it: &mut (VecDeque<u32>, usize)| it.0.len() == 2;
        let mut guard = (self.changed.wait_while(self.items.lock().unwrap(), is_full)).unwrap();
        guard.1 += 1;
        let is_odd_one = guard.1 == 1000;
        guard
            .0
            .push_back(if is_odd_one && !HANGS { 0 } else { item });
        if !(is_odd_one && HANGS) {
            self.changed.notify_all();
        } else {
            self.changed.notify_one();
            drop(self.changed.wait(guard));
        }
    }

    fn deq(&self) -> u32 {
        let is_empty = |it: &mut (VecDeque<u32>, usize)| it.0.is_empty();
        let mut guard = (self
            .changed
            .wait_while(self.items.lock().unwrap(), is_empty))
        .unwrap();
        self.changed.notify_all();
        guard.0.pop_front().unwrap()
    }
}

#[test]
fn one_thread_finds_a_wrong_answer_and_a_hang_of_a_blocking_object() {
    let wrong = Subject::blocking_queue(|_| Forgetful::<false>::default()).sizes(2..=2);
    assert!(witness(wrong, Property::Linearizable).token().len() < 120);
    let hanging = Subject::blocking_queue(|_| Forgetful::<true>::default()).sizes(2..=2);
    witness(hanging, Property::DeadlockFree);
}

fn counter<I: Default + Send + Sync + 'static>(increment: fn(&I) -> u64) -> Subject {
    let next = |count: &mut u64, ()| std::mem::replace(count, *count + 1);
    Subject::with_spec(I::default, || 0)
        .method("increment", (), move |it, ()| increment(it), next)
        .build()
}

/// From the 300th `put` on, the flag that publishes the item is relaxed.
#[test]
fn a_weak_ordering_behind_a_threshold() {
    type Board = (AtomicU32, AtomicU32);
    let put = |(item, count): &Board, ()| {
        let next = count.load(Relaxed) + 1;
        item.store(next, Relaxed);
        if next < 300 {
            count.store(next, Release);
        } else {
            count.store(next, Relaxed);
        }
    };
    let is_behind = |(item, count): &Board, ()| count.load(Acquire) > item.load(Relaxed);
    let subject = Subject::with_spec(Board::default, || 0)
        .method("put", (), put, |count, ()| *count += 1)
        .method("is_behind", (), is_behind, |_, ()| false)
        .build()
        .roles(Roles::new().only("put", [0]));
    (subject.engine(Engine::Loom))
        .fails([Property::Linearizable])
        .assert();
}

/// The version has seven bits, so a call that stalls for 128 others takes it for unchanged.
#[test]
fn a_thread_stalls_for_a_whole_burst() {
    let increment = |(version, count): &(AtomicU8, AtomicU64)| loop {
        let seen = version.load(SeqCst) & !1;
        let old = count.load(SeqCst);
        if version
            .compare_exchange(seen, seen + 1, SeqCst, SeqCst)
            .is_ok()
        {
            count.store(old + 1, SeqCst);
            version.store(seen.wrapping_add(2), SeqCst);
            return old;
        }
    };
    witness(counter(increment), Property::Linearizable);
}

/// The read is wrong only if all 300 steps of another call come between two of its own.
#[test]
fn a_thread_stalls_for_a_long_call() {
    let write = |(value, steps): &(AtomicU32, AtomicU32), ()| {
        value.store(1, SeqCst);
        (0..300).for_each(|_| _ = steps.fetch_add(1, SeqCst));
    };
    let read = |(_, steps): &(AtomicU32, AtomicU32), ()| {
        let first = steps.load(SeqCst);
        steps.load(SeqCst) - first == 300
    };
    let subject = Subject::with_spec(Default::default, || ())
        .method("write", (), write, |(), ()| ())
        .method("read", (), read, |(), ()| false);
    witness(subject.build(), Property::Linearizable);
}

/// A call that goes over all earlier ones takes more rounds than `--repeats`, and is no cycle.
#[test]
fn a_loop_over_what_a_burst_has_built_is_no_livelock() {
    let increment = |(count, scans): &(AtomicU64, AtomicU64)| {
        let old = count.fetch_add(1, SeqCst);
        if old == 1050 {
            (0..old).for_each(|_| _ = scans.fetch_add(1, SeqCst));
        }
        old
    };
    (counter(increment).engine(Engine::Shuttle))
        .holds([Property::DeadlockFree])
        .assert();
}

#[test]
fn a_ticket_that_wraps_has_a_short_token() {
    #[derive(Default)]
    struct Tickets([AtomicU8; 2]);
    impl Lock for Tickets {
        fn lock(&self, _: usize) {
            let ticket = self.0[0].fetch_add(1, SeqCst);
            while ticket > self.0[1].load(SeqCst) {
                hint::spin_loop();
            }
        }

        fn unlock(&self, _: usize) {
            self.0[1].fetch_add(1, SeqCst);
        }
    }
    let found = witness(
        Subject::lock(|_| Tickets::default()),
        Property::MutualExclusion,
    );
    assert!(found.token().len() < 120, "{found}");
}

/// It takes `ROOM` items. When it gets its item number `LOSES_AT`, it loses the first.
#[derive(Default)]
struct Table<const ROOM: usize, const LOSES_AT: usize>(Mutex<Vec<u32>>);

impl<const ROOM: usize, const LOSES_AT: usize> Set<u32> for Table<ROOM, LOSES_AT> {
    fn add(&self, item: u32) -> bool {
        let mut items = self.0.lock().unwrap();
        let is_new = !items.contains(&item);
        items.extend(is_new.then_some(item));
        assert!(items.len() <= ROOM, "the table is full");
        if items.len() == LOSES_AT {
            items[0] = 0;
        }
        is_new
    }

    fn remove(&self, item: u32) -> bool {
        let mut items = self.0.lock().unwrap();
        let place = items.iter().position(|other| *other == item);
        place.map(|place| items.remove(place)).is_some()
    }

    fn contains(&self, item: u32) -> bool {
        self.0.lock().unwrap().contains(&item)
    }
}

#[test]
fn a_set_gets_as_many_keys_as_it_takes() {
    witness(
        Subject::set(Table::<5000, 200>::default),
        Property::Linearizable,
    );
    let bound = bound(
        Subject::set(Table::<40, 5000>::default),
        Property::Linearizable,
    );
    assert!(bound.contains("32 keys (one thread alone fails"), "{bound}");
}

#[test]
fn a_spec_that_overflows_in_a_long_history_is_no_fault_of_the_subject() {
    let next = |count: &mut u8, ()| u64::from(std::mem::replace(count, count.strict_add(1)));
    Subject::with_spec(AtomicU64::default, || 0)
        .method("increment", (), |it, ()| it.fetch_add(1, SeqCst), next)
        .build()
        .engine(Engine::Shuttle)
        .assert();
}
