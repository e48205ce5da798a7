//! A scenario compiled into each thread's list of calls, and a position in it.

use linpoint_spec::{Call, Value};

use super::{MAX_THREADS, Phase, Scenario};
use crate::object::Interface;
use crate::{Arg, Setup};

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
        self == Self::Acquire && *result != Value::Bool(false)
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
    pub stage: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub scenario: Scenario,
    threads: [Vec<Entry>; MAX_THREADS],
    /// Where each thread of an endless scenario goes on after its last call.
    restarts: [Option<u8>; MAX_THREADS],
}

impl Program {
    pub fn new(scenario: Scenario, interface: &Interface) -> Self {
        let mut threads: [Vec<Entry>; MAX_THREADS] = Default::default();
        let mut restarts = [None; MAX_THREADS];
        let (mut fresh, mut stage) = (1.., 0);
        let mut previous = None;
        for (index, planned) in scenario.calls.iter().enumerate() {
            let (thread, phase) = (usize::from(planned.thread), planned.phase);
            let previous = previous.replace(phase);
            if previous
                .is_some_and(|previous| (previous, phase) != (Phase::Parallel, Phase::Parallel))
            {
                stage += 1;
            }
            if scenario.endless && phase == Phase::Parallel {
                restarts[thread].get_or_insert(threads[thread].len() as u8);
            }
            let method = &interface.methods[usize::from(planned.method)];
            let value = |(arg, choice): (&Arg, u16)| arg.value(choice.into(), &mut fresh);
            let call = Call::new(method.name, method.args.iter().zip(planned.args).map(value));
            let planned = index as u8;
            let entry = |method, call, effect| Entry {
                call,
                method,
                effect,
                phase,
                planned,
                stage,
            };
            if let Some(release) = method.release {
                let releasing = Call::new(release, call.args().iter().cloned());
                threads[thread].push(entry(method.name, call, Effect::Acquire));
                threads[thread].push(entry(release, releasing, Effect::Release));
            } else {
                threads[thread].push(entry(method.name, call, Effect::Plain));
            }
        }
        Self {
            scenario,
            threads,
            restarts,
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

    /// The number of stages.
    pub fn stages(&self) -> u8 {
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
        &self.threads[thread]
    }
}

/// How far each thread has come in a [`Program`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Cursor {
    positions: [u8; MAX_THREADS],
    stage: u8,
}

impl Cursor {
    /// The index, among the thread's entries, of its current or next call.
    #[inline]
    pub fn position(&self, thread: usize) -> usize {
        self.positions[thread].into()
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
        self.positions[thread] += 1 + u8::from(skips_release);
        if self.position(thread) == entries.len()
            && let Some(restart) = program.restarts[thread]
        {
            self.positions[thread] = restart;
        }
        let upcoming = (0..MAX_THREADS).filter_map(|thread| self.upcoming(program, thread));
        self.stage = upcoming
            .map(|entry| entry.stage)
            .min()
            .unwrap_or(self.stage);
    }

    #[inline]
    fn upcoming<'a>(&self, program: &'a Program, thread: usize) -> Option<&'a Entry> {
        program.entries(thread).get(self.position(thread))
    }
}
