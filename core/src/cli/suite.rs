//! Attacking many subjects side by side, within one budget.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use clap::builder::RangedU64ValueParser;
use indicatif::{ProgressBar, ProgressStyle};

use super::shard::Shard;
pub(super) use super::worker::Aim;
use super::worker::Order;
use super::{interrupt, publish};
use crate::plan::Plan;
use crate::settings::Settings;
use crate::{Engine, Finding, Memory, Report, Subject};

/// Overtime shorter than this would all go to starting the worker.
const LEAST_OVERTIME: Duration = Duration::from_millis(50);

/// The flags of every command that searches.
#[derive(clap::Args)]
pub(super) struct Options {
    /// Run only this engine [default: every engine that suits a subject]
    #[arg(long)]
    pub engine: Option<Engine>,
    /// Search only under this memory model, and not on real threads [default: both]
    #[arg(long, value_name = "MODEL")]
    pub memory: Option<Memory>,
    /// The same seed gives the same verdicts and witnesses, except on real threads
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Search for this long in all, such as `60s` [default: a fixed amount for each subject]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    budget: Option<Duration>,
    /// How many cores to use [default: the number of cores]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// How often a cycle must repeat on the real code to count as endless
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT_REPEATS, value_parser = repeats())]
    repeats: usize,
    /// Go on after a witness, until a claim has this many distinct faults or the search is done
    #[arg(long, value_name = "N", default_value_t = NonZeroUsize::MIN)]
    faults: NonZeroUsize,
    /// Attack only share I of N, such as `2/4`. The shares together give the verdicts of the whole
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    pub output: publish::Flags,
}

fn repeats() -> RangedU64ValueParser<usize> {
    (*Settings::REPEATS.start() as u64..=*Settings::REPEATS.end() as u64).into()
}

/// One subject's share of the suite.
struct Task {
    order: Order,
    plan: Plan,
    findings: Vec<Finding>,
}

impl Task {
    fn report(&self) -> Report {
        self.plan.report(&self.findings)
    }
}

impl Options {
    /// Whether the flags leave out an engine or a memory model.
    pub fn is_narrowed(&self) -> bool {
        self.engine.is_some() || self.memory.is_some()
    }

    /// One report for each subject that the chosen engine can run.
    pub fn attack(&self, subjects: &[&Subject], aim: Aim) -> Result<Vec<Report>, String> {
        let deadline = self
            .budget
            .map(|budget| {
                Instant::now()
                    .checked_add(budget)
                    .ok_or("the budget is too long")
            })
            .transpose()?;
        let task = |subject: &&Subject| {
            let Self {
                engine,
                memory,
                seed,
                repeats,
                ..
            } = *self;
            let name = subject.declaration().name.clone();
            let order = Order {
                subject: name,
                aim,
                workers: None,
                engine,
                memory,
                seed,
                repeats,
                faults: self.faults.get(),
                time: None,
                overtime: None,
            };
            let plan = order.plan(subject);
            plan.goals
                .keys()
                .any(|claim| plan.covers(*claim))
                .then_some(Task {
                    order,
                    plan,
                    findings: Vec::new(),
                })
        };
        let mut tasks: Vec<Task> = subjects.iter().filter_map(task).collect();
        if self.is_narrowed() && tasks.is_empty() {
            let engine = self.engine.map(|engine| format!("the {engine} engine"));
            let memory = self.memory.map(|memory| format!(" on {memory} memory"));
            return Err(format!(
                "{} can judge no claim of these subjects{}",
                engine.as_deref().unwrap_or("the search"),
                memory.unwrap_or_default()
            ));
        }
        if let Some(shard) = self.shard {
            tasks = shard.share(tasks);
        }
        let workers = (self.jobs() / tasks.len().max(1)).max(1);
        tasks
            .iter_mut()
            .for_each(|task| task.order.workers = Some(workers));
        interrupt::listen();
        let left = || deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        self.run_all(tasks.iter_mut().collect(), &|order, _| order.time = left());

        tasks.iter_mut().for_each(|task| {
            task.order.overtime = Some(
                task.report()
                    .refuted()
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
            )
        });
        let open: Vec<&mut Task> = tasks
            .iter_mut()
            .filter(|_| !matches!(aim, Aim::Proof(_)))
            .filter(|task| task.report().findings().iter().any(Finding::survived))
            .collect();
        if left().is_some_and(|left| left > LEAST_OVERTIME * open.len() as u32) {
            self.run_all(open, &|order, rounds_left| {
                order.time = left().map(|left| left / rounds_left)
            });
        }
        if interrupt::is_requested() {
            // Standard error may have gone with the same signal.
            let _ = writeln!(io::stderr(), "Interrupted: this is what is known so far.");
        }
        Ok(tasks.iter().map(Task::report).collect())
    }

    fn jobs(&self) -> usize {
        let jobs = self.jobs.or(thread::available_parallelism().ok());
        jobs.map_or(1, usize::from)
    }

    /// `prepare` gets each order just before it runs, with the number of rounds still to come.
    fn run_all(&self, tasks: Vec<&mut Task>, prepare: &(dyn Fn(&mut Order, u32) + Sync)) {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}")
            .expect("the template is valid");
        let progress = ProgressBar::new(tasks.len() as u64).with_style(style);
        progress.enable_steady_tick(Duration::from_millis(250));
        // Real threads overlap only if they have the cores to themselves.
        let (lonely, shared): (Vec<_>, Vec<_>) = tasks
            .into_iter()
            .partition(|task| !task.plan.presets.iter().any(|it| it.sees_steps()));
        let jobs = self.jobs();
        let lonely_rounds = lonely.len();
        for (tasks, jobs, later_rounds) in [(shared, jobs, lonely_rounds), (lonely, 1, 0)] {
            let workers = jobs.min(tasks.len());
            let queue = Mutex::new(tasks.into_iter());
            let next = || {
                let mut queue = queue.lock().ok()?;
                let rounds = queue.len().div_ceil(jobs) + later_rounds;
                Some((queue.next()?, rounds as u32))
            };
            let work = || {
                while let Some((task, rounds)) = next() {
                    progress.set_message(task.order.subject.clone());
                    prepare(&mut task.order, rounds);
                    let show = |news: &str| {
                        progress.set_message(format!("{}: {news}", task.order.subject))
                    };
                    task.findings.extend(task.order.dispatch(&task.plan, &show));
                    progress.inc(1);
                }
            };
            thread::scope(|scope| (0..workers).for_each(|_| drop(scope.spawn(work))));
        }
        progress.finish_and_clear();
    }
}
