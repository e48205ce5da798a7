//! A scenario compiled into each thread's list of calls, and a position in it.

use linpoint_spec::{Call, Value};

use super::{MAX_THREADS, Phase, Planned, Scenario, USUAL_THREADS};
use crate::Setup;
use crate::object::{Extent, Interface};

/// What a call means for the thread's hold on the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Plain,
    Acquire,
    Release,
}

impl Effect {
    /// Whether the thread holds the object after a call that answered `result`.
    #[inline]
    pub fn holds_after(self, result: &Value) -> bool {
        self == Self::Acquire && *result != Value::Bool(false) && *result != Value::CANCELLED
    }
}

/// One call of one thread.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub call: Call,
    pub method: &'static str,
    pub effect: Effect,
    pub phase: Phase,
    /// The index of the scenario's call that this comes from.
    pub planned: u8,
    /// The call may start once every call of the earlier stages has returned.
    pub stage: u32,
    /// If the call is unobserved, the most steps that it takes that way.
    pub patience: Option<usize>,
    /// The call as an endless scenario makes it the second time, if it has fresh numbers.
    again: Option<Box<Call>>,
}

impl Entry {
    /// The call after so many `laps` of an endless scenario, with numbers that are still fresh.
    #[inline]
    pub fn renewed(&self, laps: u32) -> Option<Call> {
        let again = self.again.as_ref().filter(|_| laps > 0)?;
        let args = self.call.args().iter().zip(again.args());
        let args = args.map(|(first, second)| extrapolate(first, second, laps.into()));
        Some(Call::new(self.method, args))
    }
}

/// The value after so many `laps`, if each changes its numbers as the first lap does.
fn extrapolate(first: &Value, second: &Value, laps: i64) -> Value {
    match (first, second) {
        (Value::Int(first), Value::Int(second)) => Value::Int(first + laps * (second - first)),
        (Value::List(first), Value::List(second)) => (first.iter().zip(second.iter()))
            .map(|(first, second)| extrapolate(first, second, laps))
            .collect(),
        _ => first.clone(),
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub scenario: Scenario,
    pub extent: Extent,
    threads: Vec<Vec<Entry>>,
    /// Where each thread of an endless scenario goes on after its last call.
    restarts: [Option<u32>; MAX_THREADS],
    /// The most steps that a call of its bursts takes unobserved, or 0 if it has none.
    pub patience: usize,
}

impl Program {
    pub fn new(scenario: Scenario, interface: &Interface) -> Self {
        let count = match interface.is_closure() {
            true => 1,
            false => scenario.setup.threads.max(USUAL_THREADS),
        };
        let mut threads: Vec<Vec<Entry>> = vec![Vec::new(); count];
        let mut restarts = [None; MAX_THREADS];
        let (mut fresh, mut stage, mut longest) = (1.., 0, 0);
        let mut previous: Option<Planned> = None;
        for (index, round, planned) in scenario.unrolled(interface) {
            let (thread, phase) = (usize::from(planned.thread), planned.phase);
            let previous = previous.replace(planned);
            let is_parallel = |call: Planned| call.phase == Phase::Parallel;
            if previous.is_some_and(|previous| !is_parallel(previous) || !is_parallel(planned)) {
                stage += 1;
            }
            if scenario.endless && phase == Phase::Parallel {
                restarts[thread].get_or_insert(threads[thread].len() as u32);
            }
            let patience = planned.burst.map(|burst| 1 << burst.patience);
            longest = longest.max(patience.unwrap_or(0));
            let follows_on = round > 0
                || previous
                    .is_some_and(|it| (it.burst, it.rank()) == (planned.burst, planned.rank()));
            let method = &interface.methods[usize::from(planned.method)];
            let call = Call::new(method.name, method.values(planned.args, &mut fresh));
            let entry = |method, call, effect| Entry {
                call,
                method,
                effect,
                phase,
                planned: index as u8,
                stage,
                patience: patience.filter(|_| {
                    phase != Phase::Parallel || follows_on || effect == Effect::Release
                }),
                again: None,
            };
            if let Some(release) = method.release {
                let releasing = Call::new(release, call.args().iter().cloned());
                threads[thread].push(entry(method.name, call, Effect::Acquire));
                threads[thread].push(entry(release, releasing, Effect::Release));
            } else {
                threads[thread].push(entry(method.name, call, Effect::Plain));
            }
        }
        threads.iter_mut().for_each(|own| close(own, interface));
        let mut program = Self {
            scenario,
            extent: interface.extent,
            threads,
            restarts,
            patience: longest,
        };
        if program.scenario.endless && fresh.start > 1 {
            program.plan_second_lap(interface, &mut fresh);
        }
        program
    }

    /// Gives the parallel calls the next `fresh` numbers, for when they are made again.
    fn plan_second_lap(&mut self, interface: &Interface, fresh: &mut dyn Iterator<Item = i64>) {
        let entries = self.threads.iter_mut().flatten();
        let mut args = Vec::new();
        for entry in entries.filter(|entry| entry.phase == Phase::Parallel) {
            let planned = self.scenario.calls[usize::from(entry.planned)];
            if entry.effect != Effect::Release {
                let method = &interface.methods[usize::from(planned.method)];
                args = method.values(planned.args, fresh).collect();
            }
            if !entry.call.args().is_empty() && args != entry.call.args() {
                entry.again = Some(Box::new(Call::new(entry.method, args.iter().cloned())));
            }
        }
    }

    pub fn setup(&self) -> &Setup {
        &self.scenario.setup
    }

    /// How many threads the machine gets. Those beyond the setup's make no call.
    pub fn threads(&self) -> usize {
        self.threads.len()
    }

    /// The number of calls, releases included.
    pub fn calls(&self) -> usize {
        self.threads.iter().map(Vec::len).sum()
    }

    /// How often a cycle must repeat, if `repeats` is enough on a fresh object. A loop may go over all
    /// that the bursts have built.
    pub fn repeats(&self, repeats: usize) -> usize {
        match self.patience {
            0 => repeats,
            patience => repeats.max(2 * self.calls() + patience),
        }
    }

    /// The number of stages.
    pub fn stages(&self) -> u32 {
        self.threads
            .iter()
            .flatten()
            .map(|entry| entry.stage + 1)
            .max()
            .unwrap_or(0)
    }

    /// The calls of one thread, in order.
    #[inline]
    pub fn entries(&self, thread: usize) -> &[Entry] {
        self.threads.get(thread).map_or(&[], Vec::as_slice)
    }
}

/// Ends a thread's calls with one that gives up each guard which it may still hold.
fn close(entries: &mut Vec<Entry>, interface: &Interface) {
    for method in &interface.methods {
        let Some(closing) = method.closed_by else {
            continue;
        };
        let latest = (entries.iter()).rfind(|it| [method.name, closing].contains(&it.method));
        if latest.is_some_and(|entry| entry.method == method.name) {
            entries.push(Entry {
                call: Call::new(closing, []),
                method: closing,
                effect: Effect::Release,
                ..entries[entries.len() - 1].clone()
            });
        }
    }
}

/// How far each thread has come in a [`Program`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Cursor {
    positions: [u32; MAX_THREADS],
    /// How often each thread of an endless scenario has started over.
    laps: [u32; MAX_THREADS],
    stage: u32,
}

impl Cursor {
    /// The index, among the thread's entries, of its current or next call.
    #[inline]
    pub fn position(&self, thread: usize) -> usize {
        self.positions[thread] as usize
    }

    #[inline]
    pub fn laps(&self, thread: usize) -> u32 {
        self.laps[thread]
    }

    /// The thread's current or next call, unless it has none or must wait for a later stage.
    #[inline]
    pub fn peek<'a>(&self, program: &'a Program, thread: usize) -> Option<&'a Entry> {
        self.upcoming(program, thread)
            .filter(|entry| entry.stage == self.stage)
    }

    /// Moves past the thread's current call, which answered `result`.
    pub fn advance(&mut self, program: &Program, thread: usize, result: &Value) {
        let entries = program.entries(thread);
        let effect = entries[self.position(thread)].effect;
        let skips_release = effect == Effect::Acquire && !effect.holds_after(result);
        self.positions[thread] += 1 + u32::from(skips_release);
        if self.position(thread) == entries.len()
            && let Some(restart) = program.restarts[thread]
        {
            self.positions[thread] = restart;
            self.laps[thread] += 1;
        }
        let upcoming = (0..program.threads()).filter_map(|thread| self.upcoming(program, thread));
        self.stage = upcoming
            .map(|entry| entry.stage)
            .min()
            .unwrap_or(self.stage);
    }

    #[inline]
    fn upcoming<'a>(&self, program: &'a Program, thread: usize) -> Option<&'a Entry> {
        program.threads.get(thread)?.get(self.position(thread))
    }
}
