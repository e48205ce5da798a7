//! The threads that make a scenario's calls.
//!
//! Waking a thread takes far longer than a call, so the pool runs one scenario on a whole batch of
//! objects. The threads meet before each object, by spinning, and so start their calls together.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use linpoint_machine::panics::Unwound;
use linpoint_machine::{Fault, Panic, ThreadSet, panics};
use linpoint_spec::Value;
use linpoint_sync::CachePadded;

use crate::execution::{Calls, Execution};
use crate::heartbeat::Heartbeat;
use crate::scenario::{Effect, Program};
use crate::target::{Instance, Target};

const BATCH: usize = 48;
/// How many times a thread looks for the others before it starts without them.
const MOST_SPINS: usize = 2000;
/// How long a stage may take before the subject counts as hung.
pub(crate) const HANG: Duration = Duration::from_secs(10);
pub(super) const TICK: Duration = Duration::from_millis(100);

/// One object of a batch.
struct Trial {
    instance: Arc<dyn Instance>,
    /// Stamps the events. A call's stamps lie outside it, so the history claims no false order.
    clock: CachePadded<AtomicUsize>,
    arrivals: CachePadded<AtomicUsize>,
    /// How many times a thread has made its calls of a stage.
    departures: AtomicUsize,
    has_panicked: AtomicBool,
}

/// One stage of a program, for one thread, on every object of a batch.
struct Job {
    program: Arc<Program>,
    trials: Arc<[Trial]>,
    stage: u32,
    /// How many threads to wait for.
    quorum: usize,
    /// An object's departures once this stage is over, if no thread may go on to the next object
    /// before that. A call that waits may hold a static lock, which the last object's calls need.
    departures: Option<usize>,
}

/// A call that a thread made.
struct Record {
    trial: usize,
    thread: usize,
    entry: usize,
    invoked: usize,
    /// When it returned and what it answered, or how it panicked.
    outcome: Result<(usize, Value), Panic>,
}

pub(crate) struct Pool {
    target: Target,
    heartbeat: Heartbeat,
    jobs: Vec<Sender<Job>>,
    records: Receiver<Vec<Record>>,
    cores: usize,
    is_hung: bool,
}

impl Pool {
    /// The threads end when the pool is dropped, unless they hang.
    pub fn new(target: &Target, heartbeat: Heartbeat) -> Self {
        crate::engine::install_panic_hook();
        let (done, records) = mpsc::channel();
        let spawn = |me| {
            let ((jobs, inbox), done) = (mpsc::channel::<Job>(), done.clone());
            thread::spawn(move || {
                inbox
                    .iter()
                    .try_for_each(|job| done.send(job.work(me)).ok())
            });
            jobs
        };
        let cores = thread::available_parallelism().map_or(1, usize::from);
        Self {
            target: target.clone(),
            heartbeat,
            jobs: (0..*target.roles.thread_counts().end())
                .map(spawn)
                .collect(),
            records,
            cores,
            is_hung: false,
        }
    }

    /// Whether a call never came back. The pool is then of no more use.
    pub fn is_hung(&self) -> bool {
        self.is_hung
    }

    /// Runs a finite program on a batch of new objects. After a hang it answers only the executions
    /// that panicked, since the others lack the calls of the hung threads.
    pub fn run(&mut self, program: &Arc<Program>) -> Vec<Execution> {
        let build = |_| Trial {
            instance: (self.target.instantiate)(program.setup()),
            clock: CachePadded::default(),
            arrivals: CachePadded::default(),
            departures: AtomicUsize::new(0),
            has_panicked: AtomicBool::new(false),
        };
        let trials: Arc<[Trial]> = match panics::catch(|| (0..BATCH).map(build).collect()) {
            Ok(trials) => trials,
            Err(unwound) => return vec![lifecycle_failure(unwound)],
        };
        let mut records = Vec::new();
        let interface = &self.target.interface;
        let (keeps_together, mut departures) = (interface.is_partial && !interface.is_held(), 0);
        for stage in 0..program.stages() {
            let threads = ThreadSet::below(program.threads()).filter(|thread| {
                program
                    .entries(thread)
                    .iter()
                    .any(|entry| entry.stage == stage)
            });
            departures += threads.len();
            for thread in threads.iter().filter(|_| !self.is_hung) {
                let job = Job {
                    program: program.clone(),
                    trials: trials.clone(),
                    stage,
                    quorum: threads.len().min(self.cores),
                    departures: keeps_together.then_some(departures),
                };
                self.jobs[thread]
                    .send(job)
                    .expect("the pool's threads outlive it");
            }
            for _ in threads.iter() {
                records.extend(self.collect());
            }
        }
        records.sort_by_key(|record| record.trial);
        let trials_records = records.chunk_by(|first, second| first.trial == second.trial);
        let mut executions: Vec<Execution> = trials_records
            .map(|records| execution(program, records))
            .collect();
        if self.is_hung {
            executions.retain(|execution| execution.fault.is_some());
            executions.iter_mut().for_each(|execution| {
                *execution = Execution {
                    fault: execution.fault.take(),
                    ..Execution::default()
                }
            });
        }
        if self.is_hung || executions.iter().any(|execution| execution.fault.is_some()) {
            // After a half-finished call, the object's `Drop` may meet a state it was not written for.
            std::mem::forget(trials);
        } else if let Err(unwound) = panics::catch(|| drop(trials)) {
            executions.push(lifecycle_failure(unwound));
        }
        executions
    }

    fn collect(&mut self) -> Vec<Record> {
        for _ in (0..HANG.as_millis() / TICK.as_millis()).take_while(|_| !self.is_hung) {
            self.heartbeat.beat();
            if let Ok(records) = self.records.recv_timeout(TICK) {
                return records;
            }
        }
        self.is_hung = true;
        Vec::new()
    }
}

fn lifecycle_failure(unwound: Unwound) -> Execution {
    Execution {
        fault: Some(Fault::Panic {
            thread: None,
            panic: unwound.into_panic(),
        }),
        ..Execution::default()
    }
}

impl Job {
    fn work(self, me: usize) -> Vec<Record> {
        let entries = self.program.entries(me);
        let mut records = Vec::with_capacity(BATCH * entries.len());
        for (index, trial) in self.trials.iter().enumerate() {
            if self.quorum > 1 {
                trial.meet(self.quorum, index * (me + 1) % 8);
            }
            let mut is_refused = false;
            for (entry, planned) in entries
                .iter()
                .enumerate()
                .filter(|(_, entry)| entry.stage == self.stage)
            {
                // What follows an acquiring call is its release.
                if std::mem::take(&mut is_refused) || trial.has_panicked.load(Ordering::Relaxed) {
                    continue;
                }
                let invoked = trial.clock.fetch_add(1, Ordering::SeqCst);
                let result = panics::catch(|| trial.instance.call(me, &planned.call));
                let returned = trial.clock.fetch_add(1, Ordering::SeqCst);
                let holds = (result.as_ref()).is_ok_and(|it| planned.effect.holds_after(it));
                is_refused = planned.effect == Effect::Acquire && !holds;
                if result.is_err() {
                    trial.has_panicked.store(true, Ordering::Relaxed);
                }
                let outcome = result
                    .map(|result| (returned, result))
                    .map_err(Unwound::into_panic);
                records.push(Record {
                    trial: index,
                    thread: me,
                    entry,
                    invoked,
                    outcome,
                });
            }
            if let Some(all) = self.departures {
                trial.depart(all);
            }
        }
        records
    }
}

impl Trial {
    /// Waits until there are `all` departures. That may be for ever, so it comes to sleep.
    fn depart(&self, all: usize) {
        self.departures.fetch_add(1, Ordering::Relaxed);
        for tries in (0..).take_while(|_| self.departures.load(Ordering::Relaxed) < all) {
            if tries < MOST_SPINS {
                thread::yield_now();
            } else {
                thread::sleep(TICK / 100);
            }
        }
    }

    /// Waits a little for the others, and then `stagger` moments more, to vary who is first.
    fn meet(&self, quorum: usize, stagger: usize) {
        self.arrivals.fetch_add(1, Ordering::Relaxed);
        let waits = (0..MOST_SPINS).take_while(|_| self.arrivals.load(Ordering::Relaxed) < quorum);
        waits.chain(0..stagger).for_each(|_| std::hint::spin_loop());
    }
}

fn execution(program: &Program, records: &[Record]) -> Execution {
    let events_of = |record| {
        let Record {
            invoked, outcome, ..
        }: &Record = record;
        [
            Some((*invoked, record, None)),
            outcome
                .as_ref()
                .ok()
                .map(|(at, result)| (*at, record, Some(result))),
        ]
    };
    let mut events: Vec<_> = records.iter().flat_map(events_of).flatten().collect();
    events.sort_unstable_by_key(|(at, ..)| *at);
    let mut execution = Execution::default();
    for (_, record, result) in events {
        match result {
            None => execution.invoke(record.thread, &program.entries(record.thread)[record.entry]),
            Some(result) => execution.respond(record.thread, result.clone()),
        }
        if let (Err(panic), None) = (&record.outcome, &execution.fault) {
            execution.fault = Some(Fault::Panic {
                thread: Some(record.thread),
                panic: panic.clone(),
            });
        }
    }
    execution
}
