// Correct programs that grow with `size`. `exhaustive.rs` includes this once for each tool.

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

pub type Program = fn(usize);

pub const CORRECT: [(&str, Program); 8] = [
    ("counter", counter),
    ("compare-and-swap loops", retries),
    ("mutex", mutex),
    ("ticket lock", ticket_lock),
    ("readers", readers),
    ("sequence lock", sequence_lock),
    ("ring buffer", ring_buffer),
    ("bounded buffer", bounded_buffer),
];

/// Runs `body` on so many threads, the calling one included, and answers what they have shared.
fn share<T: Send + Sync + 'static>(threads: usize, shared: T, size: usize, body: fn(&T, usize, usize)) -> Arc<T> {
    let shared = Arc::new(shared);
    let start = |me| {
        let shared = shared.clone();
        spawn(move || body(&shared, me, size))
    };
    let others: Vec<_> = (1..threads).map(start).collect();
    body(&shared, 0, size);
    others.into_iter().for_each(|it| it.join().unwrap());
    shared
}

fn cells<const N: usize>() -> [AtomicUsize; N] {
    std::array::from_fn(|_| AtomicUsize::new(0))
}

fn counter(size: usize) {
    let count = share(3, cells::<1>(), size, |[count], _, size| {
        (0..size).for_each(|_| _ = count.fetch_add(1, Relaxed));
    });
    assert_eq!(count[0].load(Relaxed), 3 * size);
}

fn retries(size: usize) {
    let count = share(3, cells::<1>(), size, |[count], _, size| {
        for _ in 0..size {
            loop {
                let old = count.load(Relaxed);
                if count.compare_exchange(old, old + 1, AcqRel, Relaxed).is_ok() {
                    break;
                }
            }
        }
    });
    assert_eq!(count[0].load(Relaxed), 3 * size);
}

fn mutex(size: usize) {
    let count = share(3, Mutex::new(0), size, |count, _, size| {
        (0..size).for_each(|_| *count.lock().unwrap() += 1);
    });
    assert_eq!(*count.lock().unwrap(), 3 * size);
}

fn ticket_lock(size: usize) {
    let all = share(2, cells::<3>(), size, |[next, serving, count], _, size| {
        for _ in 0..size {
            let ticket = next.fetch_add(1, Relaxed);
            while serving.load(Acquire) != ticket {
                yield_now();
            }
            count.store(count.load(Relaxed) + 1, Relaxed);
            serving.store(ticket + 1, Release);
        }
    });
    assert_eq!(all[2].load(Relaxed), 2 * size);
}

fn readers(size: usize) {
    share(4, cells::<1>(), size, |[cell], me, size| {
        if me == 0 {
            return (1..=size).for_each(|value| cell.store(value, Release));
        }
        let first = cell.load(Acquire);
        assert!(first <= cell.load(Acquire));
    });
}

fn sequence_lock(size: usize) {
    share(3, cells::<3>(), size, |[version, left, right], me, size| {
        if me == 0 {
            for value in 1..=size {
                version.store(2 * value - 1, Relaxed);
                left.store(value, Release);
                right.store(value, Release);
                version.store(2 * value, Release);
            }
            return;
        }
        let before = version.load(Acquire);
        let pair = (left.load(Acquire), right.load(Acquire));
        assert!(before % 2 == 1 || version.load(Relaxed) != before || pair.0 == pair.1);
    });
}

fn ring_buffer(size: usize) {
    share(2, cells::<4>(), size, |[head, tail, slots @ ..], me, size| {
        for item in 0..size {
            if me == 0 {
                while item - head.load(Acquire) == slots.len() {
                    yield_now();
                }
                slots[item % slots.len()].store(item, Relaxed);
                tail.store(item + 1, Release);
            } else {
                while tail.load(Acquire) == item {
                    yield_now();
                }
                assert_eq!(slots[item % slots.len()].load(Relaxed), item);
                head.store(item + 1, Release);
            }
        }
    });
}

fn bounded_buffer(size: usize) {
    share(3, (Mutex::new(0), Condvar::new()), size, |(items, changed), me, size| {
        let (calls, full) = if me == 0 { (2 * size, 0) } else { (size, 1) };
        for _ in 0..calls {
            let mut items = items.lock().unwrap();
            while *items == full {
                items = changed.wait(items).unwrap();
            }
            *items = full;
            changed.notify_all();
        }
    });
}
