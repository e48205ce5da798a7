//! Executions a second, recording and judging included, beside bare shuttle with no checking.

use linpoint::Property::Linearizable;
use linpoint::probe::Probe;
use shuttle::scheduler::RandomScheduler;
use shuttle::sync::atomic::{AtomicU64, Ordering::Relaxed};
use shuttle::{Config, Runner};

use crate::report::{Report, Target, best_time};
use crate::rows;

const EXECUTIONS: usize = 20_000;
const THREADS: u8 = 3;
const INCREMENTS: usize = 3;

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let probe = Probe::uniform(
        &rows::subject("counter/cas")?,
        Linearizable.into(),
        THREADS,
        INCREMENTS,
    );
    let (executions, ours) = best_time(|| probe.executions_until_failure(None, 0, EXECUTIONS));
    let runner = || Runner::new(RandomScheduler::new_from_seed(0, EXECUTIONS), Config::new());
    let (bare_executions, bare) = best_time(|| runner().run(bare_counter));
    let (ours, bare) = (executions as f64 / ours, bare_executions as f64 / bare);
    report.add("throughput: linpoint", ours, "/s", None);
    report.add("throughput: bare shuttle", bare, "/s", None);
    report.add(
        "throughput: share of bare shuttle's",
        ours / bare,
        "times",
        Some(Target::AtLeast(0.7)),
    );
    Ok(())
}

fn bare_counter() {
    let counter = std::sync::Arc::new(AtomicU64::new(0));
    let spawn = |_| {
        let counter = counter.clone();
        shuttle::thread::spawn(move || {
            for _ in 0..INCREMENTS {
                loop {
                    let seen = counter.load(Relaxed);
                    if counter
                        .compare_exchange(seen, seen + 1, Relaxed, Relaxed)
                        .is_ok()
                    {
                        break;
                    }
                }
            }
        })
    };
    let threads: Vec<_> = (0..THREADS).map(spawn).collect();
    threads
        .into_iter()
        .for_each(|thread| thread.join().expect("no thread panics"));
}
