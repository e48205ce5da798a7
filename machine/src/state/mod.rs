//! Where each thread stands. This is all that a policy sees.

mod gates;
mod spawned;
mod turns;
mod unobserved;
mod weak;

use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use linpoint_sync::model::Tag;

pub(crate) use spawned::Spawned;
pub use turns::Policy;

use crate::causality::Causality;
use crate::driver::Driver;
use crate::execution::Execution;
use crate::fault::Fault;
use crate::hash::mix;
use crate::heap::Heap;
use crate::meeting::{GivingUp, Refusal};
use crate::memory::{MemoryModel, WeakMemory};
use crate::overrides::{Operation, Overrides};
use crate::per_thread::PerThread;
use crate::schedule::Choice;
use crate::site::Site;
use crate::spin::Spins;
use crate::statics::Statics;
use crate::statistics::Statistics;
use crate::step::Step;
use crate::thread_set::{CONTROLLER, ThreadSet};

/// How many low bits of a [`Tag`] hold the variable's index. The rest number the execution.
const INDEX_BITS: u32 = 24;
/// A wait for ever counts as this long, which any `Instant` can add.
const CENTURY: Duration = Duration::from_secs(100 * 365 * 24 * 3600);

/// How the steps of the code under test arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    /// From the types of `linpoint_sync`. A call that is no longer needed is unwound.
    Facade,
    /// From hooks that the compiler has put into plain code. Such code is never unwound: whoever
    /// runs it puts its memory back.
    Instrumented,
}

/// Which things take a turn, and which choices a policy gets. A stored schedule means something only
/// under the rules that it was made under, so a new kind of turn or choice needs new rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rules {
    /// Those of tokens and fuzz inputs of format 1. They never change.
    Format1,
    Latest,
}

/// What stays the same in all of a machine's executions.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    pub arrival: Arrival,
    pub memory: MemoryModel,
    pub rules: Rules,
    /// How often a loop goes round unchanged before it counts as waiting.
    pub repeats: usize,
}

/// What a thread needs before its next step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Need {
    #[default]
    Nothing,
    Mutex(u32),
    /// To be woken on the variable, and then the mutex if there is one.
    Signal {
        variable: u32,
        mutex: Option<u32>,
        timeout: Option<Duration>,
    },
    /// That the gate is open, unless the thread gives up.
    Gate {
        variable: u32,
        /// The gate's value, and whether the thread's passage can be made from there.
        value: u64,
        is_open: bool,
        giving_up: GivingUp,
        is_task: bool,
    },
}

/// What a passage makes of a gate's value. It lies on the stack of a thread that waits there.
pub(crate) type Change = NonNull<dyn Fn(u64) -> Option<u64>>;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Thread {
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
    /// Whether a weak compare-and-swap of this call has failed for no reason.
    pub has_failed_spuriously: bool,
    pub clock_readings: usize,
    /// How many steps it has taken with no turn, since it was unwinding.
    pub unwinding_steps: usize,
    /// It is set while the thread needs a gate, along with the passage's name and ordering.
    pub passage: Option<(Change, &'static str, Ordering)>,
}

pub struct State<D: Driver> {
    pub config: Config,
    pub driver: D,
    pub execution: Execution<D::Log>,
    pub statistics: Statistics,
    pub spins: Spins,
    /// The threads that are inside a call or may start one.
    pub alive: ThreadSet,
    /// The live threads whose turn would have no effect.
    pub blocked: ThreadSet,
    /// The threads that sleep on a condition variable or a futex.
    pub asleep: ThreadSet,
    /// A hash of how the shared variables differ from their first values.
    pub memory: u64,
    /// `None` if the memory is sequentially consistent.
    pub weak: Option<Box<WeakMemory>>,
    /// The thread that has control, or the controller.
    pub(crate) current: usize,
    /// The threads whose stacks are inside the code under test.
    pub(crate) inside: ThreadSet,
    pub(crate) threads: PerThread<Thread>,
    /// For each variable that is a mutex, the thread that holds it.
    pub(crate) holders: Vec<Option<usize>>,
    pub(crate) spawned: Spawned,
    /// `None` unless somebody has asked for other orderings, or for a list of those that run.
    pub(crate) overrides: Option<Box<Overrides>>,
    /// Whether the policy [dictates](Policy::dictates).
    pub(crate) is_dictated: bool,
    /// Why an age that it has dictated is impossible, which ends the execution.
    pub refusal: Option<Refusal>,
    /// Whether it has [feigned](Policy::meet) a step, so that nothing which follows need be possible.
    pub is_feigned: bool,
    /// Whether a future has been dropped while it was pending.
    pub(crate) has_cancelled: bool,
    /// The threads whose futures have then been polled as a last resort.
    pub(crate) probed: ThreadSet,
    pub(crate) saw_foreign: bool,
    pub(crate) heap: Heap,
    pub(crate) statics: Statics,
    clock: Duration,
    /// Each thread's own, while the policy dictates.
    own_clocks: PerThread<Duration>,
    pub(crate) pauses: usize,
    /// Whether no thread gets another turn.
    pub(crate) is_over: bool,
    pub(crate) was_cut_short: bool,
    /// Whether the policy has ended the execution while a thread had work left.
    pub was_stopped: bool,
    /// Whether the policy is still in charge. After it stops, nothing more is recorded.
    pub(crate) is_recording: bool,
    /// How many more steps the current call may take unobserved, if it is such a call.
    pub(crate) patience: Option<usize>,
    holding: ThreadSet,
    drained_turns: usize,
    unwritten_zeros: usize,
    pub(crate) serial: u64,
}

impl<D: Driver> State<D> {
    pub(crate) fn new(driver: D, config: Config) -> Self {
        Self {
            config,
            driver,
            execution: Execution::default(),
            statistics: Statistics::default(),
            spins: Spins::new(config.repeats),
            alive: ThreadSet::EMPTY,
            blocked: ThreadSet::EMPTY,
            asleep: ThreadSet::EMPTY,
            memory: 0,
            weak: weak::memory_for(config),
            current: CONTROLLER,
            inside: ThreadSet::EMPTY,
            threads: PerThread::default(),
            holders: Vec::new(),
            spawned: Spawned::default(),
            overrides: None,
            is_dictated: false,
            refusal: None,
            is_feigned: false,
            has_cancelled: false,
            probed: ThreadSet::EMPTY,
            saw_foreign: false,
            heap: Heap::default(),
            statics: Statics::default(),
            clock: Duration::ZERO,
            own_clocks: PerThread::default(),
            pauses: 0,
            is_over: true,
            was_cut_short: false,
            was_stopped: false,
            is_recording: false,
            patience: None,
            holding: ThreadSet::EMPTY,
            drained_turns: 0,
            unwritten_zeros: 0,
            serial: 0,
        }
    }

    /// How many threads there are, alive or not.
    #[inline]
    pub fn thread_count(&self) -> usize {
        self.threads.count()
    }

    /// The threads whose turn would have an effect.
    #[inline]
    pub fn ready(&self) -> ThreadSet {
        self.alive - self.blocked
    }

    /// The threads that do not wait for anything: they are ready, awake, and not going round a loop
    /// to no effect.
    pub fn busy(&self) -> ThreadSet {
        (self.ready() - self.asleep).filter(|thread| !self.spins.is_repeating(thread))
    }

    /// The thread that took the latest turn.
    #[inline]
    pub fn previous(&self) -> Option<usize> {
        self.execution.turns.last().map(|turn| turn.thread.into())
    }

    /// The threads whose next step conflicts with the latest turn. A call's start conflicts with a
    /// return, since their order can be seen from outside.
    pub fn rivals(&self) -> ThreadSet {
        let Some(turn) = self.execution.turns.last() else {
            return ThreadSet::EMPTY;
        };
        let step = self.execution.steps[turn.first_step as usize..]
            .iter()
            .find(|step| step.variable.is_some());
        let conflicts = |thread: usize| match (self.threads[thread].access, step) {
            (Some((variable, writes)), Some(step)) => {
                step.variable == Some(variable) && (writes || step.action.may_write())
            }
            _ => turn.completes_call && !self.inside.contains(thread),
        };
        ThreadSet::below(self.thread_count()).filter(conflicts)
    }

    /// Whether the thread's next step may change a shared variable.
    #[inline]
    pub fn is_about_to_write(&self, thread: usize) -> bool {
        matches!(self.threads[thread].access, Some((_, true)))
    }

    /// A hash of the line and the kind of the thread's next step, and that step's variable. It is
    /// `None` until the thread has begun its call.
    #[inline]
    pub fn upcoming(&self, thread: usize) -> Option<(u64, Option<u32>)> {
        let own = &self.threads[thread];
        (own.site).map(|_| (own.line, own.access.map(|(variable, _)| variable)))
    }

    /// Whether a policy may make this choice now.
    #[inline]
    pub fn permits(&self, choice: Choice) -> bool {
        match choice {
            Choice::Run(thread) => self.alive.contains(thread.into()),
            Choice::Wake(thread) => self.asleep.contains(thread.into()),
            Choice::Pick(_) | Choice::Age(_) => false,
        }
    }

    /// A hash of where every thread stands in its work and in the code. It leaves out variables and
    /// values, which a cycle over fresh nodes or growing tickets never repeats.
    pub fn key(&self) -> u64 {
        let standing = |(index, thread): (usize, &Thread)| {
            let flags = u64::from(self.blocked.contains(index)) << 8
                | u64::from(self.asleep.contains(index)) << 9;
            let is_caller = index < self.spawned.first;
            thread.line
                ^ flags
                ^ if is_caller {
                    self.driver.position(index)
                } else {
                    0
                }
        };
        (self.threads.iter().enumerate().map(standing)).fold(0, |key: u64, word| {
            (key.rotate_left(17) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        })
    }

    pub(crate) fn reset(&mut self) {
        static EXECUTIONS: AtomicU64 = AtomicU64::new(1);
        self.serial = EXECUTIONS.fetch_add(1, Ordering::Relaxed) << INDEX_BITS;
        self.statistics.executions += 1;
        self.execution.clear();
        self.execution.is_of_format1 = self.config.rules == Rules::Format1;
        if let Some(memory) = &mut self.weak {
            memory.reset();
            self.execution.causality = Some(Causality::default());
        }
        self.spins.reset();
        self.holders.clear();
        self.threads.clear();
        self.spawned.reset();
        self.own_clocks.clear();
        self.ask_for_callers();
        (
            self.refusal,
            self.is_feigned,
            self.has_cancelled,
            self.probed,
        ) = Default::default();
        (self.saw_foreign, self.was_stopped) = (false, false);
        (self.asleep, self.holding) = Default::default();
        (self.memory, self.clock, self.pauses, self.drained_turns) = Default::default();
        (self.is_over, self.was_cut_short, self.is_recording) = (false, false, true);
    }

    fn ask_for_callers(&mut self) {
        let threads = self.driver.threads();
        assert!(
            threads <= CONTROLLER,
            "the machine has room for {CONTROLLER} threads, not {threads}"
        );
        self.threads.grow_with(threads, Thread::default);
        self.spawned.first = threads;
        self.alive = self.driver.callers() | self.spawned.alive;
    }

    /// The index of a shared variable, which it gets at its first use in this execution.
    #[inline]
    pub(crate) fn variable(&mut self, tag: &Tag, type_name: &'static str) -> u32 {
        let index = tag.get() ^ self.serial;
        if index < self.holders.len() as u64 {
            return index as u32;
        }
        if tag.get() == Tag::FOREIGN && !std::mem::replace(&mut self.saw_foreign, true) {
            self.statistics.foreign_executions += 1;
        }
        let index = self.new_variable(type_name);
        tag.set(self.serial | u64::from(index));
        index
    }

    pub(crate) fn new_variable(&mut self, type_name: &'static str) -> u32 {
        self.holders.push(None);
        self.execution.variables.push(type_name);
        self.holders.len() as u32 - 1
    }

    /// Says which step the thread takes next, and what it needs for that.
    pub(crate) fn announce(&mut self, me: usize, step: &Step, need: Need) {
        let line = mix(step.action as u64, step.site.identity());
        let thread = &mut self.threads[me];
        (thread.need, thread.line, thread.site) = (need, line, Some(step.site));
        thread.access = (step.variable).map(|variable| (variable, step.action.may_write()));
        self.spins
            .announce(me, line, step.variable.unwrap_or(u32::MAX));
        self.on_weak_memory(|memory, me, _| memory.announce(me, step));
        self.statistics.saw_step |= !step.is_of_executor();
        self.pauses = 0;
        if self.is_recording {
            self.execution.threads[me].site = Some(step.site);
        }
    }

    #[inline]
    pub(crate) fn record(&mut self, step: Step) {
        if self.is_unobserved() {
            self.driver.glimpse(&step);
        } else if self.is_recording && self.current != CONTROLLER {
            if self.weak.is_some() {
                self.perform_weakly(&step);
            }
            self.execution.steps.push(step);
        }
    }

    /// The current thread changes a variable. An `opaque` change is to data that the machine cannot
    /// compare.
    pub(crate) fn change(&mut self, variable: u32, old: u64, new: u64, opaque: bool) {
        let is_unseen = self.is_unobserved() && self.inside == ThreadSet::only(self.current);
        if self.current != CONTROLLER && !is_unseen {
            self.memory ^= self.spins.change(self.current, variable, old, new, opaque);
        }
    }

    pub(crate) fn fail(&mut self, fault: Fault) {
        if self.is_recording {
            self.execution.fault = Some(fault);
        }
        (self.is_over, self.is_recording) = (true, false);
    }

    /// The orderings that have run since the machine was [given](crate::Machine::override_orderings)
    /// any others.
    pub fn operations(&self) -> &[Operation] {
        self.overrides.as_ref().map_or(&[], |it| &it.seen)
    }

    /// Moves the clock on.
    pub(crate) fn let_pass(&mut self, duration: Duration) {
        *self.clock() += duration.min(CENTURY);
    }

    /// A policy that dictates must see all that the threads share, so then each has a clock of its own.
    pub(crate) fn clock(&mut self) -> &mut Duration {
        match self.is_dictated && self.current != CONTROLLER {
            true => &mut self.own_clocks[self.current],
            false => &mut self.clock,
        }
    }

    pub(crate) fn begin_call(&mut self, me: usize) -> D::Call {
        self.threads[me] = Thread {
            // loom must know a step before it gives the turn, and so must a policy that dictates.
            // For them a call starts with no step.
            is_starting: self.weak.is_none() && !self.is_dictated,
            ..Thread::default()
        };
        self.inside.set(me, true);
        self.holding.set(me, false);
        if self.weak.is_some() {
            let (stage, callers) = (self.driver.stage(me), self.spawned.first);
            self.on_weak_memory(|memory, me, causality| {
                memory.begin_stage(stage, callers);
                memory.begin_call(me, causality);
            });
        }
        if self.is_recording {
            self.execution.begin_call(me);
        }
        let log = self.is_recording.then_some(&mut self.execution.log);
        self.driver.begin_call(me, log)
    }

    pub(crate) fn end_call(&mut self, me: usize, answer: D::Answer) {
        self.on_weak_memory(WeakMemory::end_call);
        let execution = &mut self.execution;
        let call = (execution.threads[me].operation).filter(|_| self.is_recording);
        let thread = std::mem::take(&mut self.threads[me]);
        let steps = if thread.has_failed_spuriously {
            0
        } else {
            thread.steps
        };
        let log = call.map(|call| (&mut execution.log, call));
        let holds = self.driver.end_call(me, answer, steps, log);
        if call.is_some() {
            execution.end_call(me, holds);
        }
        let had_turn = self.patience.take().is_none() && call.is_some();
        if let Some(turn) = execution.turns.last_mut().filter(|_| had_turn) {
            (turn.completes_call, turn.acquires) = (true, holds);
        }
        self.statics.end_call(me);
        self.inside.set(me, false);
        self.holding.set(me, holds);
        self.spins.finish(me);
        self.ask_for_callers();
        if !self.probed.is_empty() {
            self.fail(Fault::LostWakeUp { thread: me });
        }
    }

    /// The thread leaves its call with no answer.
    pub(crate) fn leave_call(&mut self, me: usize) {
        self.inside.set(me, false);
        self.was_cut_short = true;
        self.patience = None;
    }

    pub(crate) fn end_execution(&mut self) {
        (self.statics).end_execution(!self.holding.is_empty() || self.driver.is_program());
    }
}
