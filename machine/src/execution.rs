//! The record of one run: its schedule, its turns and its steps.

use crate::causality::Causality;
use crate::fault::{Fault, Panic};
use crate::hash;
use crate::per_thread::PerThread;
use crate::schedule::{Choice, Turn};
use crate::site::Site;
use crate::step::Step;
use crate::thread_set::ThreadSet;

/// What a driver notes about the calls of an execution, such as their arguments and answers.
pub trait Log: Clone + Default {
    fn clear(&mut self);

    /// Keeps only these calls, which have not returned. They are numbered anew, in this order.
    fn keep_only(&mut self, pending: &[usize]);
}

/// Where a thread stands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Status {
    /// The index of its pending call.
    pub operation: Option<usize>,
    /// Whether its latest call has left it holding something, such as a lock.
    pub holds: bool,
    /// The line of its next step.
    pub site: Option<Site>,
}

/// The panic with which a spawned thread has ended.
#[derive(Clone, Debug)]
pub struct EndingPanic {
    pub thread: usize,
    pub panic: Panic,
    /// Whether the program has learnt of it, by joining the thread.
    pub is_joined: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Execution<L> {
    pub log: L,
    pub threads: PerThread<Status>,
    /// How many times a call has begun or returned.
    pub events: usize,
    /// For each call, the number of events at which it left its doorway, if it has.
    pub doorway_ends: Vec<Option<usize>>,
    /// The threads that were spawned, and those of them that have not ended. A controller that has
    /// threads around it counts as one.
    pub spawned: ThreadSet,
    pub running: ThreadSet,
    /// The threads that were the controller.
    pub hosts: ThreadSet,
    pub panics: Vec<EndingPanic>,
    pub fault: Option<Fault>,
    pub schedule: Vec<Choice>,
    pub turns: Vec<Turn>,
    pub steps: Vec<Step>,
    /// The type that each shared variable holds.
    pub variables: Vec<&'static str>,
    /// `None` unless the memory is weak.
    pub causality: Option<Causality>,
    /// Whether only the last turns are here, so that there is nothing to judge but a fault.
    pub is_partial: bool,
    /// Whether a future was dropped, and at the end no thread can move.
    pub is_stranded: bool,
    /// Whether it ran under the rules of format 1.
    pub is_of_format1: bool,
}

impl<L: Log> Execution<L> {
    pub(crate) fn clear(&mut self) {
        self.log.clear();
        self.threads.clear();
        self.events = 0;
        self.doorway_ends.clear();
        (self.spawned, self.running, self.hosts) = Default::default();
        self.panics.clear();
        self.fault = None;
        self.schedule.clear();
        self.turns.clear();
        self.steps.clear();
        self.variables.clear();
        self.causality = None;
        (self.is_partial, self.is_stranded) = (false, false);
    }

    /// Drops every turn, and every call that has returned.
    pub(crate) fn forget_the_past(&mut self) {
        let indices = self.threads.iter_mut().flat_map(|it| &mut it.operation);
        let renumber = |(new, index)| std::mem::replace(index, new);
        let pending: Vec<usize> = indices.enumerate().map(renumber).collect();
        self.log.keep_only(&pending);
        self.events = pending.len();
        self.doorway_ends = Vec::from_iter(pending.iter().map(|call| self.doorway_ends[*call]));
        self.schedule.clear();
        self.turns.clear();
        self.steps.clear();
        self.is_partial = true;
    }

    /// Records that `thread` starts a call.
    pub fn begin_call(&mut self, thread: usize) {
        self.threads[thread] = Status {
            operation: Some(self.calls()),
            ..Status::default()
        };
        self.doorway_ends.push(None);
        self.events += 1;
    }

    /// Records that the pending call of `thread` returns.
    pub fn end_call(&mut self, thread: usize, holds: bool) {
        self.threads[thread] = Status {
            holds,
            ..Status::default()
        };
        self.events += 1;
    }

    /// How many calls have begun.
    #[inline]
    pub fn calls(&self) -> usize {
        self.doorway_ends.len()
    }

    /// The threads that are inside a call.
    #[inline]
    pub fn calling(&self) -> ThreadSet {
        self.threads.matching(|status| status.operation.is_some())
    }

    /// The threads that are inside a call, or have been spawned and have not ended.
    #[inline]
    pub fn unfinished(&self) -> ThreadSet {
        self.calling() | self.running
    }

    /// The threads that hold something between two calls.
    #[inline]
    pub fn holding(&self) -> ThreadSet {
        self.threads.matching(|status| status.holds)
    }

    /// The threads whose pending call has left its doorway.
    #[inline]
    pub fn past_doorway(&self) -> ThreadSet {
        let is_past = |call: usize| self.doorway_ends[call].is_some();
        (self.threads).matching(|status| status.operation.is_some_and(is_past))
    }

    /// The steps of the turn at `index`.
    pub fn steps_of(&self, index: usize) -> &[Step] {
        let next = self.turns.get(index + 1);
        let end = next.map_or(self.steps.len(), |turn| turn.first_step as usize);
        &self.steps[self.turns[index].first_step as usize..end]
    }

    /// The turn that took the step at `index`.
    pub fn turn_of(&self, index: usize) -> &Turn {
        let started = |turn: &Turn| turn.first_step as usize <= index;
        &self.turns[self.turns.partition_point(started) - 1]
    }

    /// The index in the schedule at which the turn at `index` starts, or the schedule's end.
    pub fn choice_of(&self, index: usize) -> usize {
        let turn = self.turns.get(index);
        turn.map_or(self.schedule.len(), |turn| turn.choice as usize)
    }

    /// The choice that starts the turn at `index`, and the answers within it.
    pub fn choices_of(&self, index: usize) -> &[Choice] {
        &self.schedule[self.choice_of(index)..self.choice_of(index + 1)]
    }

    /// How often one thread's turn follows another's.
    pub fn switches(&self) -> usize {
        self.turns
            .windows(2)
            .filter(|pair| pair[0].thread != pair[1].thread)
            .count()
    }

    /// How often a thread loses its turn inside a call. As in the exhaustive search, a spurious
    /// wake-up or a pick other than 0 counts too.
    pub fn preemptions(&self) -> usize {
        let is_preemption =
            |pair: &&[Turn]| pair[0].thread != pair[1].thread && !pair[0].completes_call;
        let is_odd = |choice: &&Choice| !matches!(choice, Choice::Run(_) | Choice::Pick(0));
        self.turns.windows(2).filter(is_preemption).count()
            + self.schedule.iter().filter(is_odd).count()
    }

    /// A hash of what each turn did. It ignores lines and values, so it survives
    /// edits that keep the algorithm.
    pub fn fingerprint(&self) -> u16 {
        let steps = (0..self.turns.len()).flat_map(|index| {
            let thread = u64::from(self.turns[index].thread);
            self.steps_of(index)
                .iter()
                .map(move |step| (step.action as u64) << 8 | thread)
        });
        steps.fold(0, hash::mix) as u16
    }
}
