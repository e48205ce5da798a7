//! Random small programs.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::time::Duration;

use fastrand::Rng;
use linpoint_sync::atomic::{AtomicU32, fence};
use linpoint_sync::{Condvar, Mutex, RwLock, random, thread};

/// Runs the first list in this thread, and the others in a chain of threads that spawn each other.
fn fan_out(threads: &[Vec<Op>], run: &(dyn Fn(&[Op]) -> Reads + Sync)) -> Reads {
    let [own, others @ ..] = threads else {
        return Some(Vec::new());
    };
    thread::scope(|scope| {
        let rest = (!others.is_empty()).then(|| scope.spawn(|| fan_out(others, run)));
        let own = run(own);
        let rest = rest.map_or(Some(Vec::new()), |it| it.join().ok()?);
        Some([own?, rest?].concat())
    })
}

pub(super) const LAST_FORMAL_LINE: u32 = line!();

/// How often a bounded loop goes round before its thread gives up.
const ROUNDS: usize = 3;

/// What the threads have read, unless one has given up.
type Reads = Option<Vec<u32>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flavour {
    Atomics,
    /// The outcome tells the graph: every write is a swap, of a value of its own.
    Telling,
    Loops,
    Waits,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Load,
    Store,
    Swap,
    Add,
    Exchange {
        is_weak: bool,
    },
    Fence,
    Draw,
    /// It leaves out the next operation if the latest read was 0.
    Skip,
    Await,
    /// It adds 1 with a loop that loads again, or that goes on from what the failure has read.
    Retry {
        loads_again: bool,
    },
    TestAndSet,
    /// It counts the loads that it takes to see a value other than 0, up to 2.
    CountedAwait,
    Locked,
    TryLocked,
    PollLocked,
    Wait {
        is_timed: bool,
    },
    Notify {
        all: bool,
    },
    ReadLocked,
    WriteLocked,
    Park,
    Unpark,
}

#[derive(Clone, Copy, Debug)]
struct Op {
    kind: Kind,
    variable: usize,
    value: u32,
    /// An index into [`ORDERINGS`].
    strength: usize,
}

/// For a load, a store and an update.
const ORDERINGS: [[Ordering; 3]; 3] = [[Relaxed; 3], [Acquire, Release, AcqRel], [SeqCst; 3]];

#[derive(Clone, Debug)]
pub(super) struct Code(Vec<Vec<Op>>);

pub(super) struct Shared {
    atomics: [AtomicU32; 2],
    mutexes: [Mutex<u32>; 2],
    changed: Condvar,
    rwlock: RwLock<u32>,
    main: thread::Thread,
}

impl Code {
    pub fn random(flavour: Flavour, rng: &mut Rng) -> Self {
        use Kind::{
            Add, Await, CountedAwait, Draw, Exchange, Fence, Load, Locked, Notify, Retry, Skip,
            Store, Swap, Wait,
        };
        let (strong, weak) = (Exchange { is_weak: false }, Exchange { is_weak: true });
        let retries = [true, false].map(|loads_again| Retry { loads_again });
        let kinds: &[Kind] = match flavour {
            Flavour::Atomics => &[
                Load, Load, Load, Store, Store, Store, Swap, Add, strong, weak, Fence, Draw, Skip,
            ],
            Flavour::Telling => &[Load, Swap],
            Flavour::Loops => &[
                Load,
                Store,
                Store,
                Await,
                retries[0],
                retries[1],
                Kind::TestAndSet,
                CountedAwait,
                Kind::PollLocked,
                Locked,
            ],
            Flavour::Waits => &[
                Load,
                Store,
                Locked,
                Locked,
                Kind::TryLocked,
                Wait { is_timed: false },
                Wait { is_timed: true },
                Notify { all: false },
                Notify { all: true },
                Kind::ReadLocked,
                Kind::WriteLocked,
                Kind::Park,
                Kind::Unpark,
            ],
        };
        let longest = if matches!(flavour, Flavour::Atomics | Flavour::Telling) {
            3
        } else {
            2
        };
        let (mut values, common) = (1.., rng.usize(..6));
        let mut op = |rng: &mut Rng| Op {
            kind: kinds[rng.usize(..kinds.len())],
            variable: rng.usize(..3) / 2,
            value: values.next().unwrap_or(0),
            strength: if common < 3 { common } else { rng.usize(..3) },
        };
        let threads = 0..rng.usize(2..=3) + usize::from(rng.u8(..8) == 0);
        Self(Vec::from_iter(threads.map(|_| {
            Vec::from_iter((0..rng.usize(1..=longest)).map(|_| op(rng)))
        })))
    }

    pub fn run(&self, is_bounded: bool) -> Reads {
        let (shared, rounds) = (Shared::new(), if is_bounded { ROUNDS } else { usize::MAX });
        let mut reads = fan_out(&self.0, &|ops| shared.run(ops, rounds))?;
        reads.extend(shared.atomics.map(AtomicU32::into_inner));
        Some(reads)
    }

    /// Runs only what this thread would.
    pub fn run_part(&self, thread: usize, shared: &Shared) -> Reads {
        shared.run(&self.0[thread], usize::MAX)
    }
}

impl Shared {
    pub fn new() -> Self {
        Self {
            atomics: Default::default(),
            mutexes: Default::default(),
            changed: Condvar::new(),
            rwlock: RwLock::new(0),
            main: thread::current(),
        }
    }

    fn run(&self, ops: &[Op], rounds: usize) -> Reads {
        let (mut reads, mut ops) = (Vec::new(), ops.iter());
        while let Some(op) = ops.next() {
            match op.kind {
                Kind::Skip if reads.last() == Some(&0) => drop(ops.next()),
                _ => reads.push(self.perform(op, rounds)?),
            }
        }
        Some(reads)
    }

    fn perform(&self, op: &Op, rounds: usize) -> Option<u32> {
        let (atomic, mutex, value) = (
            &self.atomics[op.variable],
            &self.mutexes[op.variable],
            op.value,
        );
        let ([load, store, update], mut rounds) = (ORDERINGS[op.strength], 0..rounds);
        let told = |result: Result<u32, u32>| result.unwrap_or_else(|seen| seen + 100);
        Some(match op.kind {
            Kind::Load => atomic.load(load),
            Kind::Store => {
                atomic.store(value, store);
                1
            }
            Kind::Swap => atomic.swap(value, update),
            Kind::Add => atomic.fetch_add(10, update),
            Kind::Exchange { is_weak: false } => {
                told(atomic.compare_exchange(value % 3, value, update, load))
            }
            Kind::Exchange { is_weak: true } => {
                told(atomic.compare_exchange_weak(0, value, update, load))
            }
            Kind::Fence => {
                fence(if update == Relaxed { SeqCst } else { update });
                1
            }
            Kind::Draw => random::below(2) as u32,
            Kind::Skip => 1,
            Kind::Await => rounds.find_map(|_| Some(atomic.load(load)).filter(|it| *it != 0))?,
            Kind::Retry { loads_again } => {
                let mut seen = None;
                (0..rounds.end.max(8)).find_map(|_| {
                    let old = seen.unwrap_or_else(|| atomic.load(load));
                    let result = atomic.compare_exchange(old, old + 10, update, load);
                    seen = result.err().filter(|_| !loads_again);
                    result.ok()
                })?
            }
            Kind::TestAndSet => {
                rounds.find(|_| atomic.swap(99, update) != 99)?;
                atomic.store(value, store);
                1
            }
            Kind::CountedAwait => rounds.find(|_| atomic.load(load) != 0)?.min(2) as u32,
            Kind::Locked => std::mem::replace(&mut *mutex.lock().ok()?, value),
            Kind::TryLocked => (self.mutexes[1].try_lock())
                .map_or(100, |mut it| std::mem::replace(&mut *it, value)),
            Kind::PollLocked => {
                rounds.find_map(|_| Some(*mutex.lock().ok()?).filter(|it| *it != 0))?
            }
            Kind::Wait { is_timed: false } => *self
                .changed
                .wait_while(self.mutexes[0].lock().ok()?, |it| *it == 0)
                .ok()?,
            Kind::Wait { is_timed: true } => {
                let (guard, result) = self
                    .changed
                    .wait_timeout(self.mutexes[0].lock().ok()?, Duration::from_secs(1))
                    .ok()?;
                *guard + 100 * u32::from(result.timed_out())
            }
            Kind::Notify { all: true } => {
                self.changed.notify_all();
                1
            }
            Kind::Notify { all: false } => {
                self.changed.notify_one();
                1
            }
            Kind::ReadLocked => *self.rwlock.read().ok()?,
            Kind::WriteLocked => std::mem::replace(&mut *self.rwlock.write().ok()?, value),
            Kind::Park => {
                thread::park();
                1
            }
            Kind::Unpark => {
                self.main.unpark();
                1
            }
        })
    }
}
