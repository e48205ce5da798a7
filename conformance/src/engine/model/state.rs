//! Where each thread stands, and whose turn is next.

use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use linpoint_spec::Value;
use linpoint_sync::model::Tag;

use super::spin::Spins;
use super::{CONTROLLER, Statistics};
use crate::causality::Causality;
use crate::engine::heap::Heap;
use crate::engine::loom::Memory;
use crate::execution::{Action, Decision, Execution, Step, Turn};
use crate::fault::Fault;
use crate::hash::mix;
use crate::policy::Policy;
use crate::scenario::{Cursor, Entry, Phase, Program};
use crate::site::Site;
use crate::thread_set::{MAX_THREADS, ThreadSet};

/// How many unrecorded turns the pending calls get to finish, which is cheaper than unwinding them.
const DRAIN_TURNS: usize = 2500;
/// How many turns pile up before they are dropped, if nobody will read them.
const FORGOTTEN_AT_ONCE: usize = 1024;
/// How many low bits of a [`Tag`] hold the variable's index. The rest number the execution.
const INDEX_BITS: u32 = 24;

/// What a thread needs before its next step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Need {
    #[default]
    Nothing,
    Mutex(u32),
    /// To be woken, and then the mutex.
    Signal {
        condvar: u32,
        mutex: u32,
        timeout: Option<Duration>,
    },
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Thread {
    pub need: Need,
    /// A hash of the line and the kind of its next step, or 0 between calls.
    pub line: u64,
    pub site: Option<Site>,
    /// The variable of its next step, and whether that step may change it.
    pub access: Option<(u32, bool)>,
    /// Whether its call has taken no step yet. A call's first step comes in the turn that starts it.
    pub is_starting: bool,
    pub timed_out: bool,
    pub steps: usize,
    pub clock_readings: usize,
}

pub(crate) struct State {
    pub execution: Execution,
    pub statistics: Statistics,
    pub spins: Spins,
    /// The threads that are inside a call or may start one.
    pub alive: ThreadSet,
    /// The live threads whose turn would have no effect.
    pub blocked: ThreadSet,
    /// The threads that sleep on a condition variable.
    pub asleep: ThreadSet,
    /// A hash of how the shared variables differ from their first values.
    pub memory: u64,
    /// `None` if the memory is sequentially consistent.
    pub weak: Option<Box<Memory>>,
    /// Whether the code is unmodified, so that a thread may stray from a cycle to do a chore.
    pub allows_detours: bool,
    /// Who has control.
    pub(super) runner: usize,
    /// The threads whose stacks are inside the subject's code.
    pub(super) inside: ThreadSet,
    pub(super) threads: [Thread; MAX_THREADS],
    /// For each variable that is a mutex, the thread that holds it.
    pub(super) holders: Vec<Option<usize>>,
    pub(super) heap: Heap,
    pub(super) clock: Duration,
    pub(super) pauses: usize,
    /// Whether no thread gets another turn.
    pub(super) is_over: bool,
    pub(super) was_cut_short: bool,
    /// Whether the policy is still in charge. After it stops, nothing more is recorded.
    pub(super) is_recording: bool,
    program: Option<Rc<Program>>,
    cursor: Cursor,
    holding: ThreadSet,
    drained_turns: usize,
    unwritten_zeros: usize,
    serial: u64,
}

impl State {
    pub(super) fn new(repeats: usize) -> Self {
        Self {
            execution: Execution::default(),
            statistics: Statistics::default(),
            spins: Spins::new(repeats),
            alive: ThreadSet::EMPTY,
            blocked: ThreadSet::EMPTY,
            asleep: ThreadSet::EMPTY,
            memory: 0,
            weak: None,
            allows_detours: false,
            runner: CONTROLLER,
            inside: ThreadSet::EMPTY,
            threads: Default::default(),
            holders: Vec::new(),
            heap: Heap::default(),
            clock: Duration::ZERO,
            pauses: 0,
            is_over: true,
            was_cut_short: false,
            is_recording: false,
            program: None,
            cursor: Cursor::default(),
            holding: ThreadSet::EMPTY,
            drained_turns: 0,
            unwritten_zeros: 0,
            serial: 0,
        }
    }

    /// The threads whose turn would have an effect.
    #[inline]
    pub fn ready(&self) -> ThreadSet {
        self.alive - self.blocked
    }

    /// The thread that took the latest turn.
    #[inline]
    pub fn previous(&self) -> Option<usize> {
        self.execution.turns.last().map(|turn| turn.thread.into())
    }

    /// The threads whose next step conflicts with the latest turn. A call's start conflicts with a
    /// return, since their order shows in the history.
    pub fn rivals(&self) -> ThreadSet {
        let Some(turn) = self.execution.turns.last() else {
            return ThreadSet::EMPTY;
        };
        let step = self.execution.steps[turn.first_step as usize..]
            .iter()
            .find(|step| step.variable.is_some());
        ThreadSet::matching(|thread| match (self.threads[thread].access, step) {
            (Some((variable, writes)), Some(step)) => {
                step.variable == Some(variable) && (writes || step.action.may_write())
            }
            _ => turn.completes_call && !self.inside.contains(thread),
        })
    }

    /// The thread's current or next call, unless it has none or must wait for it.
    pub fn entry_of(&self, thread: usize) -> Option<&Entry> {
        self.cursor.peek(self.program.as_ref()?, thread)
    }

    /// The phase of [that call](Self::entry_of).
    pub fn phase_of(&self, thread: usize) -> Option<Phase> {
        Some(self.entry_of(thread)?.phase)
    }

    /// Whether the thread's next step may change a shared variable.
    #[inline]
    pub fn is_about_to_write(&self, thread: usize) -> bool {
        matches!(self.threads[thread].access, Some((_, true)))
    }

    /// Whether the scheduler may make this decision now.
    #[inline]
    pub fn permits(&self, decision: Decision) -> bool {
        match decision {
            Decision::Run(thread) => self.alive.contains(thread.into()),
            Decision::Wake(thread) => self.asleep.contains(thread.into()),
            Decision::Pick(_) => false,
        }
    }

    /// A hash of where every thread stands in its program and in the code. It leaves out variables
    /// and values, which a cycle over fresh nodes or growing tickets never repeats.
    pub fn key(&self) -> u64 {
        let standing = |thread: usize| {
            let flags = u64::from(self.blocked.contains(thread)) << 8
                | u64::from(self.asleep.contains(thread)) << 9;
            self.threads[thread].line ^ flags ^ self.cursor.position(thread) as u64
        };
        (0..MAX_THREADS).map(standing).fold(0, |key: u64, word| {
            (key.rotate_left(17) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        })
    }

    pub(super) fn reset(&mut self, program: &Rc<Program>) {
        static EXECUTIONS: AtomicU64 = AtomicU64::new(1);
        self.serial = EXECUTIONS.fetch_add(1, Ordering::Relaxed) << INDEX_BITS;
        self.statistics.executions += 1;
        self.execution.clear();
        if let Some(memory) = &mut self.weak {
            memory.reset();
            self.execution.causality = Some(Causality::default());
        }
        self.spins.reset();
        self.holders.clear();
        self.threads = Default::default();
        self.program = Some(program.clone());
        self.cursor = Cursor::default();
        self.alive = ThreadSet::matching(|thread| self.cursor.peek(program, thread).is_some());
        (self.asleep, self.holding) = Default::default();
        (self.memory, self.clock, self.pauses, self.drained_turns) = Default::default();
        (self.is_over, self.was_cut_short, self.is_recording) = (false, false, true);
    }

    /// The index of a shared variable, which it gets at its first use in this execution.
    #[inline]
    pub(super) fn variable(&mut self, tag: &Tag, type_name: &'static str) -> u32 {
        let index = tag.get() ^ self.serial;
        if index < self.holders.len() as u64 {
            return index as u32;
        }
        let index = self.holders.len();
        tag.set(self.serial | index as u64);
        self.holders.push(None);
        self.execution.variables.push(type_name);
        index as u32
    }

    pub(super) fn announce(&mut self, me: usize, step: &Step, need: Need) {
        let site = step.site;
        let line = mix(step.action as u64, site.identity());
        self.threads[me] = Thread {
            need,
            line,
            site: Some(site),
            access: step
                .variable
                .map(|variable| (variable, step.action.may_write())),
            ..self.threads[me]
        };
        self.spins
            .announce(me, line, step.variable.unwrap_or(u32::MAX));
        self.on_weak_memory(|memory, me, _| memory.announce(me, step));
        self.statistics.saw_step = true;
        self.pauses = 0;
        if self.is_recording {
            self.execution.stances[me].site = Some(site);
        }
    }

    #[inline]
    pub(super) fn record(&mut self, step: Step) {
        if self.is_recording && self.runner != CONTROLLER {
            if self.weak.is_some() {
                self.perform_weakly(&step);
            }
            self.execution.steps.push(step);
        }
    }

    /// Records the answer to a choice within the current turn.
    pub(super) fn record_pick(&mut self, pick: usize) {
        if pick == 0 {
            self.unwritten_zeros += 1;
        } else {
            let zeros =
                std::iter::repeat_n(Decision::Pick(0), std::mem::take(&mut self.unwritten_zeros));
            self.execution
                .schedule
                .extend(zeros.chain([Decision::Pick(pick as u8)]));
        }
    }

    pub(super) fn change(&mut self, variable: u32, old: u64, new: u64, opaque: bool) {
        if self.runner != CONTROLLER {
            self.memory ^= self.spins.change(self.runner, variable, old, new, opaque);
        }
    }

    pub(super) fn fail(&mut self, fault: Fault) {
        if self.is_recording {
            self.execution.fault = Some(fault);
        }
        (self.is_over, self.is_recording) = (true, false);
    }

    /// Hands control to the controller for dropping the object. Answers whether every call was
    /// made under the policy, in which case a fault from here on counts too.
    pub(super) fn begin_teardown(&mut self) -> bool {
        self.runner = CONTROLLER;
        self.is_recording
    }

    pub(super) fn begin_call(&mut self, me: usize) -> (Rc<Program>, usize) {
        let program = self.program.clone().expect("an execution has a program");
        let position = self.cursor.position(me);
        self.threads[me] = Thread {
            // loom must know a step before it gives the turn, so there a call starts with none.
            is_starting: self.weak.is_none(),
            ..Thread::default()
        };
        self.inside.set(me, true);
        self.holding.set(me, false);
        if self.is_recording {
            self.execution.invoke(me, &program.entries(me)[position]);
        }
        let stage = program.entries(me)[position].stage;
        self.on_weak_memory(|memory, me, causality| memory.begin_call(me, stage, causality));
        (program, position)
    }

    pub(super) fn end_call(&mut self, me: usize, result: Value) {
        self.on_weak_memory(Memory::end_call);
        let program = self.program.as_ref().expect("an execution has a program");
        let entry = &program.entries(me)[self.cursor.position(me)];
        self.statistics
            .note_call(entry.method, self.threads[me].steps);
        self.inside.set(me, false);
        self.holding.set(me, entry.effect.holds_after(&result));
        self.threads[me] = Thread::default();
        self.spins.finish(me);
        self.cursor.advance(program, me, &result);
        self.alive = ThreadSet::matching(|thread| self.cursor.peek(program, thread).is_some());
        if let Some(turn) = self
            .execution
            .turns
            .last_mut()
            .filter(|_| self.is_recording)
        {
            (turn.completes_call, turn.acquires) = (true, self.holding.contains(me));
            self.execution.respond(me, result);
        }
    }

    pub(super) fn leave_call(&mut self, me: usize) {
        self.inside.set(me, false);
        self.was_cut_short = true;
    }

    /// Starts turns until one needs a thread to run, and answers that thread, or the controller.
    pub(super) fn next_runner(&mut self, mut policy: Option<&mut dyn Policy>) -> usize {
        self.runner = loop {
            if self.is_over || self.alive.is_empty() {
                break CONTROLLER;
            }
            self.blocked = ThreadSet::matching(|thread| self.is_blocked(thread));
            let decided = policy
                .as_mut()
                .filter(|_| self.is_recording)
                .and_then(|policy| policy.next(self));
            self.is_recording = decided.is_some();
            if self.execution.turns.len() >= FORGOTTEN_AT_ONCE
                && policy
                    .as_ref()
                    .is_some_and(|policy| policy.is_off_the_record())
            {
                self.execution.forget_the_past();
            }
            let Some(decision) = decided.or_else(|| self.drain()) else {
                break CONTROLLER;
            };
            if let Some(thread) = self.begin_turn(decision) {
                break thread;
            }
        };
        self.runner
    }

    #[inline]
    pub(super) fn is_blocked(&self, thread: usize) -> bool {
        match self.threads[thread].need {
            Need::Nothing => false,
            Need::Mutex(mutex) => self.holders[mutex as usize].is_some(),
            Need::Signal { timeout, .. } => timeout.is_none(),
        }
    }

    /// Records that the thread's turn has no effect, and why.
    pub(super) fn stay_blocked(&mut self, thread: usize) {
        let Thread {
            need,
            site: Some(site),
            ..
        } = self.threads[thread]
        else {
            return;
        };
        let step = match need {
            Need::Nothing => return,
            Need::Signal { condvar, .. } => {
                Step::new(Action::BlockedOnCondvar, Some(condvar), site)
            }
            Need::Mutex(mutex) => {
                let holder = self.holders[mutex as usize].unwrap_or(CONTROLLER);
                Step::new(Action::BlockedOnMutex, Some(mutex), site).values(holder as u64, 0)
            }
        };
        self.record(step);
    }

    /// The thread no longer sleeps on a condition variable, and needs its mutex back.
    pub(super) fn wake(&mut self, thread: usize) {
        if let Need::Signal { mutex, .. } = self.threads[thread].need {
            self.threads[thread].need = Need::Mutex(mutex);
            self.asleep.set(thread, false);
        }
    }

    /// Answers the thread that must now run, unless the turn is over without it.
    fn begin_turn(&mut self, decision: Decision) -> Option<usize> {
        assert!(
            self.permits(decision),
            "a policy made the impossible decision {decision:?}"
        );
        let thread = decision.thread()?;
        let is_idle = decision == Decision::run(thread) && self.blocked.contains(thread);
        self.statistics.turns += 1;
        self.runner = thread;
        if self.is_recording {
            self.record_turn(thread, decision, is_idle);
        }
        if is_idle {
            self.stay_blocked(thread);
            return None;
        }
        let Thread {
            need: Need::Signal {
                condvar, timeout, ..
            },
            site: Some(site),
            ..
        } = self.threads[thread]
        else {
            return Some(thread);
        };
        let timed_out = decision == Decision::run(thread);
        let action = if timed_out {
            Action::TimeOut
        } else {
            Action::SpuriousWake
        };
        self.record(Step::new(action, Some(condvar), site));
        self.threads[thread].timed_out = timed_out;
        self.let_pass(timeout.filter(|_| timed_out).unwrap_or_default());
        self.wake(thread);
        None
    }

    /// Moves the clock on. A wait for ever counts as a century, which any `Instant` can add.
    pub(super) fn let_pass(&mut self, duration: Duration) {
        self.clock += duration.min(Duration::from_secs(100 * 365 * 24 * 3600));
    }

    fn record_turn(&mut self, thread: usize, decision: Decision, is_idle: bool) {
        let execution = &mut self.execution;
        let operation = execution.stances[thread]
            .operation
            .unwrap_or(execution.notes.len());
        execution.turns.push(Turn {
            thread: thread as u8,
            operation: operation as u32,
            decision: execution.schedule.len() as u32,
            first_step: execution.steps.len() as u32,
            events: execution.history.now() as u32,
            blocked: self.blocked,
            is_idle,
            is_spurious_wake: matches!(decision, Decision::Wake(_)),
            completes_call: false,
            acquires: false,
        });
        execution.schedule.push(decision);
        self.unwritten_zeros = 0;
    }

    /// The next turn towards finishing the calls that the policy left pending.
    fn drain(&mut self) -> Option<Decision> {
        self.drained_turns += 1;
        let able = (self.inside | self.holding) - self.blocked - self.spins.spinning;
        if self.inside.is_empty() || self.drained_turns > DRAIN_TURNS {
            return None;
        }
        // Long stretches, so that obstruction-free calls finish too.
        let stays = !self.drained_turns.is_multiple_of(64) && able.contains(self.runner);
        let thread = if stays {
            self.runner
        } else {
            able.next_after(self.runner)?
        };
        Some(Decision::run(thread))
    }
}
