//! Prints a name and the nanoseconds for one round, such as a push and a pop, on each line.

use std::collections::VecDeque;
use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Barrier, Mutex};
use std::thread;
use std::time::Instant;

use crossbeam_queue::{ArrayQueue, SegQueue};
use linpoint_impls::counter::cas::Cas;
use linpoint_impls::lock::ticket::Ticket;
use linpoint_impls::queue::{michael_scott::MichaelScott, spsc};
use linpoint_impls::stack::treiber::Treiber;
use linpoint_spec::objects::{counter::Counter, lock::Lock, queue::Queue, stack::Stack};

const ROUNDS: u64 = 300_000;
const RUNS: usize = 5;
const CAPACITY: usize = 1024;

/// This compiles only if `linpoint_sync`'s types are std's own.
const _: fn(linpoint_sync::atomic::AtomicU64, linpoint_sync::Mutex<u8>) -> (AtomicU64, Mutex<u8>) =
    |word, mutex| (word, mutex);

type Worker<'a> = &'a mut (dyn FnMut() + Send);

/// Prints the median time of the workers running side by side.
fn time(name: &str, workers: &mut [Worker<'_>]) {
    let mut run = |_| {
        let (barrier, start) = (&Barrier::new(workers.len()), Instant::now());
        thread::scope(|scope| {
            for worker in workers.iter_mut() {
                scope.spawn(move || {
                    barrier.wait();
                    worker();
                });
            }
        });
        start.elapsed()
    };
    let mut times: [_; RUNS] = std::array::from_fn(&mut run);
    times.sort();
    println!(
        "production, {name}, on {}\t{}",
        workers.len(),
        times[RUNS / 2].as_nanos() as f64 / ROUNDS as f64
    );
}

/// Every thread makes the same rounds on one object.
fn shared<O: Sync, R>(name: &str, object: O, round: impl Fn(&O, u64) -> R + Sync) {
    let worker = || (0..ROUNDS).for_each(|item| drop(black_box(round(&object, item))));
    time(name, &mut [&mut { worker }]);
    time(name, &mut [&mut { worker }, &mut { worker }]);
}

/// One thread puts and takes, and then two share that work.
fn piped(
    name: &str,
    mut put: impl FnMut(u64) -> bool + Send,
    mut take: impl FnMut() -> Option<u64> + Send,
) {
    time(
        name,
        &mut [&mut || (0..ROUNDS).for_each(|item| assert!(put(item) && take() == Some(item)))],
    );
    let mut producer = || {
        (0..ROUNDS).for_each(|item| {
            while !put(item) {
                thread::yield_now()
            }
        })
    };
    let mut consumer = || {
        (0..ROUNDS).for_each(|_| {
            while take().is_none() {
                thread::yield_now()
            }
        })
    };
    time(name, &mut [&mut producer, &mut consumer]);
}

fn main() {
    shared("Michael-Scott queue", MichaelScott::new(), |queue, item| {
        (queue.enq(item), queue.deq())
    });
    shared("crossbeam SegQueue", SegQueue::new(), |queue, item| {
        (queue.push(item), queue.pop())
    });
    shared(
        "std Mutex<VecDeque>",
        Mutex::new(VecDeque::new()),
        |queue, item| {
            queue.lock().unwrap().push_back(item);
            queue.lock().unwrap().pop_front()
        },
    );
    shared("Treiber stack", Treiber::new(), |stack, item| {
        (stack.push(item), stack.pop())
    });
    shared(
        "parking_lot Mutex<Vec>",
        parking_lot::Mutex::new(Vec::new()),
        |stack, item| {
            stack.lock().push(item);
            stack.lock().pop()
        },
    );

    let (mut producer, mut consumer) = spsc::channel(CAPACITY);
    piped(
        "SPSC queue",
        |item| producer.enq(item).is_ok(),
        || consumer.deq(),
    );
    let array = ArrayQueue::new(CAPACITY);
    piped(
        "crossbeam ArrayQueue",
        |item| array.push(item).is_ok(),
        || array.pop(),
    );
    let (sender, receiver) = std::sync::mpsc::sync_channel(CAPACITY);
    piped(
        "std sync_channel",
        |item| sender.try_send(item).is_ok(),
        move || receiver.try_recv().ok(),
    );

    shared("ticket lock", Ticket::default(), |lock, _| {
        (lock.lock(0), lock.unlock(0))
    });
    shared("std Mutex", Mutex::new(()), |lock, _| drop(lock.lock()));
    shared(
        "parking_lot Mutex",
        parking_lot::Mutex::new(()),
        |lock, _| drop(lock.lock()),
    );

    shared("CAS counter on sync", Cas::default(), |counter, _| {
        counter.increment()
    });
    shared("CAS counter on std", AtomicU64::new(0), |counter, _| {
        loop {
            let seen = counter.load(Ordering::Relaxed);
            if counter
                .compare_exchange(seen, seen + 1, Ordering::Relaxed, Ordering::Relaxed)
                .is_ok()
            {
                return seen;
            }
        }
    });
}
