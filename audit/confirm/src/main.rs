//! The audit's wrong results, on plain threads and with no linpoint.
//!
//! In most cases two threads repeat a round whose result is certain if the calls are atomic. Whether
//! it goes wrong depends on timing, so no test runs this.

mod polled;

use std::process::ExitCode;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI64};
use std::time::{Duration, Instant};
use std::{env, thread};

use concurrent_queue::ConcurrentQueue;
use crossbeam_skiplist::SkipMap;
use heapless::mpmc::Queue;

const PATIENCE: Duration = Duration::from_secs(30);

/// Answers the number of the round that went wrong.
type Case = fn() -> Option<u64>;

const CASES: [(&str, Case); 10] = [
    ("flume-cancel", polled::flume_cancel),
    ("flume-capacity", polled::flume_capacity),
    ("flume-wake-up", polled::flume_wake_up),
    ("heapless-empty", heapless_empty),
    ("heapless-full", heapless_full),
    ("semaphore-wake-up", polled::semaphore_wake_up),
    ("sender-parked", polled::sender_parked),
    ("single-full", single_full),
    ("skip-map-get", skip_map_get),
    ("skip-map-remove", skip_map_remove),
];

/// Each thread takes an item only after it has put one in, so the queue is not empty.
fn heapless_empty() -> Option<u64> {
    let queue = Queue::<u8, 64>::new();
    race(|_| queue.enqueue(0).is_err() || queue.dequeue().is_some())
}

/// Each thread puts an item in only after it has taken one out, so the queue is not full.
fn heapless_full() -> Option<u64> {
    let queue = Queue::<u8, 2>::new();
    while queue.enqueue(0).is_ok() {}
    race(|_| {
        queue
            .dequeue()
            .is_none_or(|item| queue.enqueue(item).is_ok())
    })
}

/// Only one thread pushes, and only after it has found the queue empty or emptied it.
fn single_full() -> Option<u64> {
    let queue = ConcurrentQueue::bounded(1);
    race(|me| {
        let _ = queue.pop();
        me == 1 || queue.push(0).is_ok()
    })
}

/// Nobody removes the key.
fn skip_map_get() -> Option<u64> {
    let map = SkipMap::from_iter([(1, 0)]);
    race(|me| match me {
        0 => *map.insert(1, 0).value() == 0,
        _ => map.get(&1).is_some(),
    })
}

/// No more removals can succeed than insertions have begun.
fn skip_map_remove() -> Option<u64> {
    let (map, balance) = (SkipMap::new(), AtomicI64::new(0));
    race(|me| {
        if me == 0 && balance.load(SeqCst) == 0 {
            balance.fetch_add(1, SeqCst);
            map.insert(1, 0);
        }
        map.remove(&1).is_none() || balance.fetch_sub(1, SeqCst) > 0
    })
}

/// `round` takes the thread's number, and answers whether all was well.
fn race(round: impl Fn(usize) -> bool + Sync) -> Option<u64> {
    let (is_over, started) = (AtomicBool::new(false), Instant::now());
    let run = |me: usize| {
        let goes_on = |number: &u64| {
            !is_over.load(SeqCst) && (!number.is_multiple_of(4096) || started.elapsed() < PATIENCE)
        };
        let wrong = (1..).take_while(goes_on).find(|_| !round(me));
        is_over.store(true, SeqCst);
        wrong
    };
    thread::scope(|scope| {
        let other = scope.spawn(|| run(1));
        run(0).or(other.join().expect("a round does not panic"))
    })
}

fn main() -> ExitCode {
    let wanted = env::args().nth(1);
    let Some((name, case)) = CASES
        .iter()
        .find(|(name, _)| Some(*name) == wanted.as_deref())
    else {
        eprintln!("usage: confirm {}", CASES.map(|(name, _)| name).join("|"));
        return ExitCode::from(2);
    };
    let Some(round) = case() else {
        println!("{name}: no wrong result in {PATIENCE:?}");
        return ExitCode::FAILURE;
    };
    println!("{name}: a wrong result in round {round}");
    ExitCode::SUCCESS
}
