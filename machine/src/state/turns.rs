//! Whose turn is next, and the turns that need no code to run.

use super::{Arrival, Need, State, Thread};
use crate::driver::Driver;
use crate::meeting::{GivingUp, HeapEvent, Meeting};
use crate::schedule::{Choice, Turn};
use crate::step::{Action, Step};
use crate::thread_set::CONTROLLER;

/// How many unrecorded turns the pending calls get to finish, which is cheaper than unwinding them.
const DRAIN_TURNS: usize = 2500;
/// Those turns come in stretches of so many, so that obstruction-free calls finish too.
const DRAIN_STRETCH: usize = 64;
/// How many turns pile up before they are dropped, if nobody will read them.
const FORGOTTEN_AT_ONCE: usize = 1024;

/// Steers one execution.
pub trait Policy<D: Driver> {
    /// A choice that `state` permits, or `None` to end the execution here.
    fn next(&mut self, state: &State<D>) -> Option<Choice>;

    /// A number below `bound`, which is at least 1. The plainest outcome is 0.
    fn pick(&mut self, bound: usize) -> usize;

    /// Whether a weak compare-and-swap that could succeed fails. A schedule has it as a pick of 1.
    fn fails_spuriously(&mut self) -> bool {
        self.pick(2) == 1
    }

    /// As [`Self::pick`], for a choice that a policy which dictates leaves at 0: which address an
    /// allocation gets, and whether plain code is held back.
    fn pick_aside(&mut self, bound: usize) -> usize {
        self.pick(bound)
    }

    /// On weak memory, how many stores back the atomic access that is under way takes effect. With
    /// `None`, a pick decides.
    fn age(&mut self) -> Option<usize> {
        None
    }

    /// Whether it wants [`Self::meet`] and [`Self::note`] called.
    fn dictates(&self) -> bool {
        false
    }

    /// As [`Self::pick`], for which of the sleepers a step wakes.
    fn pick_sleeper(&mut self, bound: usize) -> usize {
        self.pick(bound)
    }

    /// The current thread's turn has come, and it takes this step. If this answers a value, the step
    /// is feigned: the thread is told that it has met that value, and nothing changes. Only an atomic
    /// access, a passage or a `try_lock` can be feigned.
    fn meet(&mut self, _meeting: &Meeting<'_>) -> Option<u64> {
        None
    }

    fn note(&mut self, _event: HeapEvent) {}

    /// Whether nobody will read the record of the turns from here on, so that it need not be kept.
    fn is_off_the_record(&self) -> bool {
        false
    }
}

impl<D: Driver> State<D> {
    /// Starts turns until one needs a thread to run, and answers that thread, or the controller.
    pub(crate) fn next_to_run(&mut self, mut policy: Option<&mut dyn Policy<D>>) -> usize {
        self.current = loop {
            if self.is_over || self.alive.is_empty() || self.needs_controller() {
                break CONTROLLER;
            }
            if let Some(thread) = self.begin_unobserved() {
                break thread;
            } else if self.is_over {
                break CONTROLLER;
            }
            self.blocked = self.threads.matching(|thread| self.cannot_go_on(thread));
            if self.has_cancelled && self.ready().is_empty() {
                self.execution.is_stranded |= self.is_recording;
                if !self.is_dictated {
                    self.probe_task();
                }
            }
            let chosen = policy
                .as_mut()
                .filter(|_| self.is_recording)
                .and_then(|policy| policy.next(self));
            self.was_stopped |= self.is_recording && chosen.is_none();
            self.is_recording = chosen.is_some();
            if self.execution.turns.len() >= FORGOTTEN_AT_ONCE
                && policy
                    .as_ref()
                    .is_some_and(|policy| policy.is_off_the_record())
            {
                self.execution.forget_the_past();
            }
            let Some(choice) = chosen.or_else(|| self.drain()) else {
                // A host is the controller, and would go on with its step.
                self.is_over |= self.spawned.host.is_some();
                break CONTROLLER;
            };
            if let Some(thread) = self.begin_turn(choice) {
                break thread;
            }
        };
        self.current
    }

    #[inline]
    pub(crate) fn cannot_go_on(&self, thread: &Thread) -> bool {
        match thread.need {
            Need::Nothing => false,
            Need::Mutex(mutex) => self.holders[mutex as usize].is_some(),
            Need::Signal { timeout, .. } => timeout.is_none(),
            Need::Gate {
                is_open, giving_up, ..
            } => !is_open && giving_up != GivingUp::InTime,
        }
    }

    /// Records that the thread's turn has no effect, and why.
    pub(crate) fn stay_blocked(&mut self, thread: usize) {
        let Thread { need, site, .. } = self.threads[thread];
        let step = match (need, site) {
            (Need::Signal { variable, .. }, Some(site)) => {
                Step::new(Action::BlockedOnCondvar, Some(variable), site)
            }
            (Need::Mutex(mutex), Some(site)) => {
                let holder = self.holders[mutex as usize].unwrap_or(CONTROLLER);
                Step::new(Action::BlockedOnMutex, Some(mutex), site).values(holder as u64, 0)
            }
            (Need::Gate { variable, .. }, Some(site)) => Step {
                name: self.threads[thread].passage.map_or("", |(_, name, _)| name),
                ..Step::new(Action::BlockedOnGate, Some(variable), site)
            },
            _ => return,
        };
        self.record(step);
    }

    /// The thread no longer sleeps, and needs only its mutex back.
    pub(crate) fn wake(&mut self, thread: usize) {
        if let Need::Signal { mutex, .. } = self.threads[thread].need {
            self.threads[thread].need = mutex.map_or(Need::Nothing, Need::Mutex);
            self.asleep.set(thread, false);
        }
    }

    /// Records the answer to a choice within the current turn.
    pub(crate) fn record_pick(&mut self, pick: usize) {
        if pick == 0 {
            self.unwritten_zeros += 1;
        } else {
            self.record_answer(Choice::Pick(pick as u8));
        }
    }

    pub(crate) fn record_answer(&mut self, answer: Choice) {
        let zeros = std::mem::take(&mut self.unwritten_zeros);
        let zeros = std::iter::repeat_n(Choice::Pick(0), zeros);
        self.execution.schedule.extend(zeros.chain([answer]));
    }

    /// Answers the thread that must now run, unless the turn is over without it.
    fn begin_turn(&mut self, choice: Choice) -> Option<usize> {
        assert!(
            self.permits(choice),
            "a policy made the impossible choice {choice:?}"
        );
        let thread = choice.thread()?;
        let is_idle = choice == Choice::run(thread) && self.blocked.contains(thread);
        self.statistics.turns += 1;
        self.current = thread;
        if self.is_recording {
            self.record_turn(thread, choice, is_idle);
        }
        if is_idle {
            self.stay_blocked(thread);
            return None;
        }
        let Thread {
            need: Need::Signal {
                variable, timeout, ..
            },
            site: Some(site),
            ..
        } = self.threads[thread]
        else {
            return Some(thread);
        };
        let timed_out = choice == Choice::run(thread);
        let action = if timed_out {
            Action::TimeOut
        } else {
            Action::SpuriousWake
        };
        self.record(Step::new(action, Some(variable), site).values(0, self.busy().bits()));
        self.threads[thread].timed_out = timed_out;
        self.let_pass(timeout.filter(|_| timed_out).unwrap_or_default());
        self.wake(thread);
        None
    }

    fn record_turn(&mut self, thread: usize, choice: Choice, is_idle: bool) {
        let execution = &mut self.execution;
        execution.is_stranded = false;
        let operation = match execution.threads[thread].operation {
            Some(call) => call as u32,
            None if thread >= self.spawned.first => Turn::NO_CALL,
            None => execution.calls() as u32,
        };
        execution.turns.push(Turn {
            thread: thread as u8,
            operation,
            choice: execution.schedule.len() as u32,
            first_step: execution.steps.len() as u32,
            events: execution.events as u32,
            blocked: self.blocked,
            is_idle,
            is_spurious_wake: matches!(choice, Choice::Wake(_)),
            has_spurious_failure: false,
            completes_call: false,
            acquires: false,
        });
        execution.schedule.push(choice);
        self.unwritten_zeros = 0;
    }

    /// The next turn towards finishing the calls that the policy left pending.
    fn drain(&mut self) -> Option<Choice> {
        self.drained_turns += 1;
        let is_free_to_abandon = self.config.arrival == Arrival::Instrumented;
        if is_free_to_abandon || self.inside.is_empty() || self.drained_turns > DRAIN_TURNS {
            return None;
        }
        let able = (self.inside | self.holding) - self.blocked - self.spins.spinning;
        // A worker that is only timed out again and again would use the turns up.
        let able = able - (self.asleep & self.spawned.alive);
        let stays =
            !self.drained_turns.is_multiple_of(DRAIN_STRETCH) && able.contains(self.current);
        let thread = if stays {
            self.current
        } else {
            able.next_after(self.current)?
        };
        Some(Choice::run(thread))
    }
}
