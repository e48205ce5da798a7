// Ten faulty closures, from the smallest that a tutorial would show to a few dozen steps in each of
// four threads. `main.rs` includes this once for each tool. shuttle has no weak memory and loom no
// way to end a spin, so each fault shows on sequential memory and no thread spins.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

pub const FAULTY: [(&str, fn()); 10] = [
    ("lost update", lost_update),
    ("lock order", lock_order),
    ("lost wake-up", lost_wake_up),
    ("overdraft", overdraft),
    ("philosophers", philosophers),
    ("sequence lock", sequence_lock),
    ("bounded buffer", bounded_buffer),
    ("recycled stack", recycled_stack),
    ("stealing deque", stealing_deque),
    ("growing table", growing_table),
];

/// Runs `body` in so many threads, of which this is the first, and answers what they have shared.
fn in_threads<S: Send + Sync + 'static>(threads: usize, shared: S, body: fn(&S, usize)) -> Arc<S> {
    let shared = Arc::new(shared);
    let start = |me| {
        let own = shared.clone();
        spawn(move || body(&own, me))
    };
    let others: Vec<_> = (1..threads).map(start).collect();
    body(&shared, 0);
    others.into_iter().for_each(|it| it.join().unwrap());
    shared
}

fn words<const N: usize>(values: [usize; N]) -> [AtomicUsize; N] {
    values.map(AtomicUsize::new)
}

pub fn correct() {
    let count = in_threads(2, Mutex::new(0), |count, _| *count.lock().unwrap() += 1);
    assert_eq!(*count.lock().unwrap(), 2);
}

fn lost_update() {
    let count = in_threads(2, AtomicUsize::new(0), |count, _| {
        count.store(count.load(SeqCst) + 1, SeqCst);
    });
    assert_eq!(count.load(SeqCst), 2);
}

fn lock_order() {
    in_threads(2, [Mutex::new(()), Mutex::new(())], |locks, me| {
        let _first = locks[me].lock().unwrap();
        let _second = locks[1 - me].lock().unwrap();
    });
}

/// The flag is set without the mutex.
fn lost_wake_up() {
    let shared = (AtomicUsize::new(0), Mutex::new(()), Condvar::new());
    in_threads(2, shared, |(flag, lock, changed), me| {
        if me == 1 {
            flag.store(1, SeqCst);
            return changed.notify_one();
        }
        let mut guard = lock.lock().unwrap();
        while flag.load(SeqCst) == 0 {
            guard = changed.wait(guard).unwrap();
        }
    });
}

/// The check and the withdrawal each take the mutex.
fn overdraft() {
    let balance = in_threads(3, Mutex::new(50), |balance, _| {
        for _ in 0..2 {
            if *balance.lock().unwrap() >= 10 {
                *balance.lock().unwrap() -= 10;
            }
        }
    });
    assert!(*balance.lock().unwrap() >= 0);
}

fn philosophers() {
    in_threads(5, [(); 5].map(Mutex::new), |forks, me| {
        let _left = forks[me].lock().unwrap();
        let _right = forks[(me + 1) % 5].lock().unwrap();
    });
}

/// Nothing keeps the two writers apart, so the version can be even while both write.
fn sequence_lock() {
    in_threads(3, words([0; 3]), |[version, low, high], me| {
        for round in 0..2 {
            if me > 0 {
                version.fetch_add(1, SeqCst);
                low.store(2 * me + round, SeqCst);
                high.store(2 * me + round, SeqCst);
                version.fetch_add(1, SeqCst);
                continue;
            }
            let (before, pair) = (version.load(SeqCst), (low.load(SeqCst), high.load(SeqCst)));
            assert!(before % 2 == 1 || version.load(SeqCst) != before || pair.0 == pair.1);
        }
    });
}

/// Producers and consumers share one condition variable, and wake only one of its waiters.
fn bounded_buffer() {
    in_threads(
        4,
        (Mutex::new(0), Condvar::new()),
        |(items, changed), me| {
            for _ in 0..3 {
                let (mut items, wanted) = (items.lock().unwrap(), me % 2);
                while *items != wanted {
                    items = changed.wait(items).unwrap();
                }
                *items = 1 - wanted;
                changed.notify_one();
            }
        },
    );
}

/// Treiber's stack as a free list of three nodes, with no stamp against ABA. Node 0 is the end.
fn recycled_stack() {
    let list = (AtomicUsize::new(1), words([0, 2, 3, 0]), words([0; 4]));
    in_threads(3, list, |(top, next, owners), _| {
        let pop = || {
            let below = |node: usize| (node > 0).then(|| next[node].load(SeqCst));
            let node = top.fetch_update(SeqCst, SeqCst, below).ok()?;
            assert_eq!(owners[node].fetch_add(1, SeqCst), 0);
            Some(node)
        };
        let push = |node: usize| {
            owners[node].fetch_sub(1, SeqCst);
            let _ = top.fetch_update(SeqCst, SeqCst, |below| {
                next[node].store(below, SeqCst);
                Some(node)
            });
        };
        for _ in 0..2 {
            pop().into_iter().for_each(push);
        }
    });
}

/// Chase and Lev's deque, whose owner reads the top before it lowers the bottom.
fn stealing_deque() {
    let deque = (words([0, 4]), words([0; 4]));
    in_threads(3, deque, |([top, bottom], taken), me| {
        let take = |item: usize| assert_eq!(taken[item].fetch_add(1, SeqCst), 0);
        let claim = |first| (top.compare_exchange(first, first + 1, SeqCst, SeqCst)).is_ok();
        for _ in 0..2 {
            let (first, end) = (top.load(SeqCst), bottom.load(SeqCst));
            if me == 0 && first + 1 < end {
                bottom.store(end - 1, SeqCst);
                take(end - 1);
            } else if first < end && claim(first) {
                take(first);
            }
        }
    });
}

/// The eighth insertion moves the table, and one that has already chosen the old table is lost.
fn growing_table() {
    let table = (words([0, 0]), [words([0; 12]), words([0; 12])]);
    let table = in_threads(4, table, |([current, size], tables), me| {
        for key in 3 * me..3 * me + 3 {
            tables[current.load(SeqCst)][key].store(1, SeqCst);
            if size.fetch_add(1, SeqCst) == 7 {
                current.store(1, SeqCst);
                for (old, new) in tables[0].iter().zip(&tables[1]) {
                    new.fetch_or(old.load(SeqCst), SeqCst);
                }
            }
        }
    });
    assert!(table.1[1].iter().all(|slot| slot.load(SeqCst) == 1));
}
