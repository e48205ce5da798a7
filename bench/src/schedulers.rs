//! Executions until the first failure, beside shuttle's random and PCT schedulers.
//!
//! All three steer the same machine through the same scenario, a row's shrunk witness, so the
//! peers also get its handling of spin loops. The hardest rows are those that take the three the
//! most executions, by geometric mean.

use std::mem::ManuallyDrop;

use linpoint::Claim;
use linpoint::probe::{Probe, Rival};
use shuttle::scheduler::{PctScheduler, RandomScheduler, Schedule, Scheduler, Task, TaskId};
use shuttle::{Config, Runner};

use crate::report::{Report, Target};
use crate::rows::{self, SEEDS, geometric_mean, median};

const HARDEST: usize = 5;
/// A scheduler that needs more executions counts as needing these.
const LIMIT: usize = 20_000;
/// The depth that PCT's authors found enough for the bugs that they studied.
const PCT_DEPTH: usize = 3;
const THREADS: usize = linpoint::Roles::MAX_THREADS;

/// A flawed subject, and the executions that linpoint, random and PCT take to refute its claim.
pub struct Row {
    pub name: String,
    pub claim: Claim,
    counts: [f64; 3],
}

pub fn hardest_rows() -> anyhow::Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (name, claim) in rows::finite_failures() {
        let finding = rows::refute(rows::flawed(&name, claim)?, claim, 0)?;
        let subject = rows::subject(&name)?;
        let probe = finding
            .witness()
            .and_then(|witness| Probe::of_token(&subject, claim, witness.token()));
        // With no calls in parallel there is nothing to schedule, and PCT refuses to run.
        if let Some(probe) = probe.filter(Probe::has_race) {
            let counts = with_tasks(move |tasks| compare(&probe, tasks));
            rows.push(Row {
                name,
                claim,
                counts,
            });
        }
    }
    rows.sort_by(|one, other| {
        geometric_mean(&other.counts).total_cmp(&geometric_mean(&one.counts))
    });
    rows.truncate(HARDEST);
    Ok(rows)
}

pub fn measure(rows: &[Row], report: &mut Report) {
    for Row { name, counts, .. } in rows {
        for (scheduler, count) in ["linpoint", "random", "PCT"].into_iter().zip(counts) {
            report.add(format!("executions, {name}: {scheduler}"), *count, "", None);
        }
    }
    for (index, scheduler) in [(1, "random"), (2, "PCT")] {
        let ratios: Vec<f64> = rows
            .iter()
            .map(|row| row.counts[index] / row.counts[0])
            .collect();
        report.add(
            format!("executions: fewer than shuttle's {scheduler}"),
            geometric_mean(&ratios),
            "times",
            Some(Target::AtLeast(3.0)),
        );
    }
}

fn compare(probe: &Probe, tasks: &[&Task]) -> [f64; 3] {
    let ours = median(SEEDS.map(|seed| probe.executions_until_failure(None, seed, LIMIT) as f64));
    let theirs = |new: fn(u64) -> Box<dyn Scheduler>| {
        median(SEEDS.map(|seed| {
            probe.executions_until_failure(
                Some(&mut Peer {
                    scheduler: ManuallyDrop::new(new(seed)),
                    tasks,
                }),
                seed,
                LIMIT,
            ) as f64
        }))
    };
    let random = theirs(|seed| Box::new(RandomScheduler::new_from_seed(seed, LIMIT)));
    [
        ours,
        random,
        theirs(|seed| Box::new(PctScheduler::new_from_seed(seed, PCT_DEPTH, LIMIT))),
    ]
}

/// One of shuttle's schedulers, with a task to stand for each thread.
struct Peer<'a> {
    /// One that is dropped before its last execution prints advice on replaying a failure.
    scheduler: ManuallyDrop<Box<dyn Scheduler>>,
    tasks: &'a [&'a Task],
}

impl Rival for Peer<'_> {
    fn begin(&mut self) {
        self.scheduler.new_execution();
    }

    fn choose(&mut self, candidates: &[usize], previous: Option<usize>) -> usize {
        let runnable: Vec<&Task> = candidates
            .iter()
            .map(|thread| self.tasks[*thread])
            .collect();
        let chosen =
            self.scheduler
                .next_task(&runnable, Some(TaskId::from(previous.unwrap_or(0))), false);
        chosen.expect("a task is runnable").into()
    }
}

/// Lends `body` the tasks 0 to 3. Only a running shuttle has tasks, and only its scheduler sees them.
fn with_tasks<R: Send + 'static>(body: impl FnOnce(&[&Task]) -> R + Send + 'static) -> R {
    let (sender, receiver) = std::sync::mpsc::channel();
    let body = Box::new(move |tasks: &[&Task]| sender.send(body(tasks)).expect("the caller waits"));
    Runner::new(
        Lender {
            has_run: false,
            body: Some(body),
        },
        Config::new(),
    )
    .run(|| {
        (1..THREADS).for_each(|_| drop(shuttle::thread::spawn(|| ())));
        shuttle::thread::yield_now();
    });
    receiver
        .recv()
        .expect("all the tasks were runnable at once")
}

type Borrower = Box<dyn FnOnce(&[&Task]) + Send>;

struct Lender {
    has_run: bool,
    body: Option<Borrower>,
}

struct Lent<'a>(&'a [&'a Task]);

// SAFETY: the tasks' own thread waits while they are lent, and the borrower only reads their ids.
unsafe impl Sync for Lent<'_> {}

impl Scheduler for Lender {
    fn new_execution(&mut self) -> Option<Schedule> {
        (!std::mem::replace(&mut self.has_run, true)).then(|| Schedule::new(0))
    }

    fn next_task(&mut self, runnable: &[&Task], _: Option<TaskId>, _: bool) -> Option<TaskId> {
        if let Some(body) = self.body.take_if(|_| runnable.len() == THREADS) {
            // On another thread, since the machine runs a shuttle of its own.
            let lent = &Lent(runnable);
            std::thread::scope(|scope| drop(scope.spawn(move || body(lent.0))));
        }
        Some(runnable[0].id())
    }

    fn next_u64(&mut self) -> u64 {
        0
    }
}
