//! What the machine must not blame on a subject: its own shortcuts, and a world that is never fair.

use std::cell::Cell;
use std::collections::HashSet;

use linpoint::spec::objects::lock::Lock;
use linpoint::{Engine, Fresh, Property, Subject};
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use linpoint_sync::time::{Duration, Instant};
use linpoint_sync::{Condvar, Mutex, hint, random};

use crate::verdicts::{bound, replays, witness};

fn counter<I: Default + Send + Sync + 'static>(increment: fn(&I) -> u64) -> Subject {
    let next = |count: &mut u64, ()| std::mem::replace(count, *count + 1);
    Subject::with_spec(I::default, || 0)
        .method("increment", (), move |it, ()| increment(it), next)
        .build()
}

fn semaphore<I: Default + Send + Sync + 'static>(post: fn(&I), wait: fn(&I)) -> Subject {
    let take = |permits: &mut u32, ()| permits.checked_sub(1).map(|rest| *permits = rest);
    Subject::with_spec(I::default, || 0)
        .method(
            "post",
            (),
            move |it, ()| post(it),
            |permits, ()| *permits += 1,
        )
        .waiting_method("wait", (), move |it, ()| wait(it), take)
        .build()
}

#[test]
fn each_thread_has_its_own_thread_locals() {
    thread_local!(static SCRATCH: Cell<u64> = const { Cell::new(0) });
    let increment = |(count, other): &(AtomicU64, AtomicU64)| {
        SCRATCH.set(count.fetch_add(1, SeqCst));
        other.load(SeqCst);
        SCRATCH.get()
    };
    let bound = bound(counter(increment), Property::Linearizable);
    assert!(bound.contains("on new threads"), "{bound}");
    counter(increment).engine(Engine::Loom).assert();
}

/// With shared thread-locals this one would pass.
#[test]
fn a_fault_that_needs_separate_thread_locals_is_found_and_replays() {
    thread_local!(static COUNT: Cell<u64> = const { Cell::new(0) });
    let increment = |is_used: &Mutex<bool>| {
        let was_used = std::mem::replace(&mut *is_used.lock().unwrap(), true);
        let old = if was_used { COUNT.get() } else { 0 };
        COUNT.set(old + 1);
        old
    };
    let found = witness(counter(increment), Property::Linearizable);
    assert!(replays(counter(increment), &found));
}

#[test]
fn an_abandoned_call_leaves_no_static_lock_taken_or_poisoned() {
    static QUEUE: Mutex<()> = Mutex::new(());
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    let wait = |permits: &AtomicU32| {
        let _place = QUEUE.lock().unwrap();
        while IS_TAKEN.swap(true, SeqCst) {}
        while permits.load(SeqCst) == 0 {}
        permits.fetch_sub(1, SeqCst);
        IS_TAKEN.store(false, SeqCst);
    };
    semaphore(|permits| _ = AtomicU32::fetch_add(permits, 1, SeqCst), wait)
        .engine(Engine::Shuttle)
        .assert();
    assert!(QUEUE.lock().is_ok());
}

#[test]
fn a_panic_that_the_subject_catches_still_poisons() {
    let poison = |mutex: &Mutex<()>, ()| {
        let _ = std::panic::catch_unwind(|| {
            let _guard = mutex.lock();
            std::panic::resume_unwind(Box::new(()));
        });
        mutex.lock().is_err()
    };
    let subject =
        Subject::with_spec(Mutex::default, || ()).method("poison", (), poison, |(), ()| true);
    let one_thread = linpoint::Roles::new().only("poison", [0]);
    bound(subject.build().roles(one_thread), Property::Linearizable);
}

type Monitor = (Mutex<u32>, Condvar);

fn post((permits, posted): &Monitor) {
    *permits.lock().unwrap() += 1;
    posted.notify_one();
}

/// It polls until there are `LEAST` permits.
fn poll<const LEAST: u32>((permits, posted): &Monitor) {
    let mut permits = permits.lock().unwrap();
    while *permits < LEAST {
        permits = posted
            .wait_timeout(permits, Duration::from_millis(5))
            .unwrap()
            .0;
    }
    *permits -= 1;
}

#[test]
fn a_time_out_waits_for_the_other_threads_in_a_cycle() {
    bound(semaphore(post, poll::<1>), Property::DeadlockFree);
    witness(semaphore(post, poll::<2>), Property::DeadlockFree);
}

/// The first flag's holder waits a while for the second, and then lets go and starts again.
#[derive(Default)]
struct TwoFlags<const HAS_DEADLINE: bool>([AtomicBool; 2]);

impl<const HAS_DEADLINE: bool> Lock for TwoFlags<HAS_DEADLINE> {
    fn lock(&self, me: usize) {
        loop {
            self.0[me].store(true, SeqCst);
            let deadline = Instant::now() + Duration::from_millis(1);
            loop {
                if !self.0[1 - me].load(SeqCst) {
                    return;
                }
                if !HAS_DEADLINE || me == 1 && Instant::now() > deadline {
                    break;
                }
            }
            self.0[me].store(false, SeqCst);
            while HAS_DEADLINE && self.0[1 - me].load(SeqCst) {
                hint::spin_loop();
            }
        }
    }

    fn unlock(&self, me: usize) {
        self.0[me].store(false, SeqCst);
    }
}

#[test]
fn a_livelock_that_needs_no_time_out_is_still_found() {
    let two = || linpoint::Roles::new().threads(2..=2);
    bound(
        Subject::lock(|_| TwoFlags::<true>::default()).roles(two()),
        Property::DeadlockFree,
    );
    witness(
        Subject::lock(|_| TwoFlags::<false>::default()).roles(two()),
        Property::DeadlockFree,
    );
}

#[test]
fn fresh_numbers_never_repeat() {
    let add = |seen: &Mutex<HashSet<u32>>, number| assert!(seen.lock().unwrap().insert(number));
    let subject = Subject::with_spec(Mutex::default, || ()).method("add", Fresh, add, |(), _| ());
    subject.build().engine(Engine::Shuttle).assert();
}

#[test]
fn a_random_number_may_be_any_of_a_wide_range() {
    let draw = |step: &AtomicBool, ()| step.load(SeqCst) || random::below(1000) >= 900;
    let subject =
        Subject::with_spec(AtomicBool::default, || ()).method("draw", (), draw, |(), ()| false);
    witness(subject.build(), Property::Linearizable);
}

/// Most runs end with a waiter that waits rightly. Only the first of two posts wakes anybody.
#[test]
fn every_stuck_run_is_judged() {
    type Slow = (Monitor, AtomicU32);
    fn dawdle(steps: &AtomicU32) {
        (0..25).for_each(|_| _ = steps.fetch_add(1, SeqCst));
    }
    let post = |((permits, posted), steps): &Slow| {
        dawdle(steps);
        let mut permits = permits.lock().unwrap();
        *permits += 1;
        if *permits == 1 {
            posted.notify_one();
        }
    };
    let wait = |((permits, posted), steps): &Slow| {
        dawdle(steps);
        *posted
            .wait_while(permits.lock().unwrap(), |it| *it == 0)
            .unwrap() -= 1;
    };
    for seed in 0..2 {
        witness(semaphore(post, wait).seed(seed), Property::DeadlockFree);
    }
}
