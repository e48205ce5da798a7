//! One long run on one object, for faults that need a full table, a wrapped counter or rare luck.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use linpoint_machine::{Fault, hash, panics};
use linpoint_spec::{Call, History, Value};

use super::pool::{HANG, TICK};
use crate::heartbeat::Heartbeat;
use crate::object::Method;
use crate::scenario::{MAX_CALLS, Phase, Planned, Scenario};
use crate::target::{Instance, Target};
use crate::{Arg, Setup};

/// A run stops early if its calls are so slow.
const LONGEST: Duration = Duration::from_secs(2);
/// A thread keeps its mix of calls for so long, so that containers fill up and drain again.
const CALLS_PER_MIX: usize = 256;

pub(crate) enum Ending {
    Finished(History),
    Faulted(Fault),
    Hung,
}

struct Shared {
    instance: Arc<dyn Instance>,
    /// Stamps the events, and so counts the calls.
    clock: AtomicUsize,
    calls: usize,
    /// The next item. The threads share it, so that the numbers stay small.
    fresh: AtomicUsize,
    is_over: AtomicBool,
}

struct Record {
    call: Call,
    invoked: usize,
    returned: usize,
    result: Value,
}

/// Whether threads can call at random and then stop, with nobody left waiting.
pub(crate) fn suits(target: &Target) -> bool {
    let interface = &target.interface;
    target.roles.allows_overlap()
        && interface.call_limit(&target.roles).is_none()
        && !(interface.is_partial || interface.is_held())
}

/// The most threads and the largest size, and everyone calls everything.
pub(crate) fn scenario(target: &Target) -> Scenario {
    let (interface, threads) = (&target.interface, *target.roles.thread_counts().end());
    let calls_of = |thread: usize| {
        let methods = (0..)
            .zip(&interface.methods)
            .filter(move |(_, method)| target.roles.allows(thread, method.name));
        let call = move |(method, _)| Planned::new(Phase::Parallel, thread, method);
        methods.map(call).take(MAX_CALLS / threads)
    };
    let setup = Setup {
        threads,
        size: *interface.sizes.end(),
    };
    Scenario {
        setup,
        endless: true,
        calls: (0..threads).flat_map(calls_of).collect(),
    }
}

/// Each thread of the scenario calls at random, among its methods there, until there are `calls`.
pub(crate) fn run(
    target: &Target,
    scenario: &Scenario,
    calls: usize,
    seed: u64,
    heartbeat: &Heartbeat,
) -> Ending {
    let fault = |thread, unwound: panics::Unwound| {
        Ending::Faulted(Fault::Panic {
            thread,
            panic: unwound.into_panic(),
        })
    };
    let instance = match panics::catch(|| (target.instantiate)(&scenario.setup)) {
        Ok(instance) => instance,
        Err(unwound) => return fault(None, unwound),
    };
    let shared = Arc::new(Shared {
        instance,
        clock: AtomicUsize::new(0),
        calls,
        fresh: AtomicUsize::new(1),
        is_over: AtomicBool::new(false),
    });
    let (done, results) = mpsc::channel();
    for me in scenario.active_threads().iter() {
        let own = scenario
            .calls
            .iter()
            .filter(|call| usize::from(call.thread) == me);
        let methods: Vec<Method> = own
            .map(|call| target.interface.methods[usize::from(call.method)].clone())
            .collect();
        let (shared, done) = (shared.clone(), done.clone());
        thread::spawn(move || {
            done.send((me, panics::catch(|| shared.race(me, &methods, seed))))
                .ok()
        });
    }
    drop(done);

    let (started, mut records) = (Instant::now(), Vec::new());
    let (mut clock, mut silence) = (0, Duration::ZERO);
    let ending = loop {
        heartbeat.beat();
        match results.recv_timeout(TICK) {
            Ok((thread, Ok(own))) => records.push((thread, own)),
            Ok((thread, Err(unwound))) => break fault(Some(thread), unwound),
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                return panics::catch(|| drop(shared)).map_or_else(
                    |unwound| fault(None, unwound),
                    |()| Ending::Finished(history(records)),
                );
            }
            Err(mpsc::RecvTimeoutError::Timeout) => {
                let earlier = std::mem::replace(&mut clock, shared.clock.load(Ordering::Relaxed));
                silence = if earlier == clock {
                    silence + TICK
                } else {
                    Duration::ZERO
                };
                if silence >= HANG {
                    break Ending::Hung;
                }
            }
        }
        shared
            .is_over
            .store(started.elapsed() > LONGEST, Ordering::Relaxed);
    };
    shared.is_over.store(true, Ordering::Relaxed);
    // After a half-finished call, the object's `Drop` may meet a state it was not written for.
    std::mem::forget(shared);
    ending
}

impl Shared {
    fn race(&self, me: usize, methods: &[Method], seed: u64) -> Vec<Record> {
        let mut rng = fastrand::Rng::with_seed(hash::mix(seed, me as u64));
        let (mut records, mut favourite) = (Vec::new(), 0);
        let mut fresh =
            std::iter::repeat_with(|| self.fresh.fetch_add(1, Ordering::Relaxed) as i64);

        while self.clock.load(Ordering::Relaxed) < 2 * self.calls
            && !self.is_over.load(Ordering::Relaxed)
        {
            if records.len().is_multiple_of(CALLS_PER_MIX) {
                favourite = rng.usize(..methods.len());
            }
            let method = &methods[if rng.u8(..4) == 0 {
                favourite
            } else {
                rng.usize(..methods.len())
            }];
            let value = |arg: &Arg| arg.value(rng.usize(..arg.choices()), &mut fresh);
            let call = Call::new(method.name, method.args.iter().map(value));
            let invoked = self.clock.fetch_add(1, Ordering::SeqCst);
            let result = self.instance.call(me, &call);
            records.push(Record {
                call,
                invoked,
                returned: self.clock.fetch_add(1, Ordering::SeqCst),
                result,
            });
        }
        records
    }
}

/// Merges the threads' records by their stamps.
fn history(records: Vec<(usize, Vec<Record>)>) -> History {
    let mut history = History::new();
    let mut lanes: Vec<_> = records
        .into_iter()
        .map(|(thread, own)| {
            (
                thread,
                own.into_iter().peekable(),
                None::<(usize, usize, Value)>,
            )
        })
        .collect();
    loop {
        let (now, before) = (history.now(), history.operations().len());
        for (thread, records, pending) in &mut lanes {
            if let Some((_, index, result)) = pending.take_if(|(returned, ..)| *returned == now) {
                history.respond(index, result);
            } else if let Some(Record {
                call,
                returned,
                result,
                ..
            }) = records.next_if(|record| record.invoked == now)
            {
                history.invoke(*thread, call);
                *pending = Some((returned, before, result));
            }
        }
        if history.now() == now {
            return history;
        }
    }
}
