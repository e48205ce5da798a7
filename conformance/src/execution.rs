//! What every engine yields and every judge reads: one run of one scenario.

use std::sync::atomic::Ordering;

use linpoint_spec::{History, Value};

use crate::causality::Causality;
use crate::fault::Fault;
use crate::hash;
use crate::scenario::{Effect, Entry, Phase};
use crate::site::Site;
use crate::thread_set::{MAX_THREADS, ThreadSet};

/// One choice of the scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Decision {
    /// The thread takes a turn. If it is blocked, the turn has no effect.
    Run(u8),
    /// The thread wakes from a condition variable, though nobody notified it.
    Wake(u8),
    /// The answer to a choice within the turn. The zeros at the end of a turn are left out.
    Pick(u8),
}

impl Decision {
    #[inline]
    pub fn run(thread: usize) -> Self {
        Self::Run(thread as u8)
    }

    /// The thread whose turn this starts.
    #[inline]
    pub fn thread(self) -> Option<usize> {
        match self {
            Self::Run(thread) | Self::Wake(thread) => Some(thread.into()),
            Self::Pick(_) => None,
        }
    }
}

/// What a step does. Replay tokens store a hash of these numbers, so add new kinds last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Load,
    Store,
    Update,
    FailedUpdate,
    Fence,
    ReadCell,
    WriteCell,
    Lock,
    FailedTryLock,
    Unlock,
    /// A turn in which the thread stays blocked on a mutex. `read` is the holder.
    BlockedOnMutex,
    /// A turn in which the thread stays asleep on a condition variable.
    BlockedOnCondvar,
    Wait,
    SpuriousWake,
    TimeOut,
    /// `written` has a bit for each thread that it woke.
    Notify,
    Choose,
    /// `read` is 1 if a long time has passed.
    ReadClock,
    /// `written` is the address, and `read` is 1 if it is reused.
    Alloc,
    Follow,
    Free,
    Retire,
    Doorway,
    /// The thread goes on with plain code, after a wait on the variable or else after a write.
    #[cfg_attr(not(linpoint_native), expect(dead_code))]
    Resume,
}

impl Action {
    #[inline]
    pub fn may_write(self) -> bool {
        !matches!(
            self,
            Self::Load
                | Self::FailedUpdate
                | Self::ReadCell
                | Self::FailedTryLock
                | Self::BlockedOnMutex
                | Self::BlockedOnCondvar
        )
    }
}

/// One thing that a thread did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub action: Action,
    /// The method's name, for an update.
    pub name: &'static str,
    pub site: Site,
    /// The index of the shared variable, in the order of first use.
    pub variable: Option<u32>,
    /// The ordering of an atomic access or a fence.
    pub ordering: Ordering,
    pub read: u64,
    pub written: u64,
}

impl Step {
    #[inline]
    pub fn new(action: Action, variable: Option<u32>, site: impl Into<Site>) -> Self {
        Self {
            action,
            name: "",
            site: site.into(),
            variable,
            ordering: Ordering::Relaxed,
            read: 0,
            written: 0,
        }
    }

    #[inline]
    pub fn values(self, read: u64, written: u64) -> Self {
        Self {
            read,
            written,
            ..self
        }
    }
}

/// What one thread does between two decisions of the scheduler.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    pub thread: u8,
    /// The index of the call in the history.
    pub operation: u32,
    /// The index in the schedule of the decision that started the turn.
    pub decision: u32,
    /// The index of the turn's first step.
    pub first_step: u32,
    /// The number of the history's events before the turn.
    pub events: u32,
    /// The threads that were blocked before the turn.
    pub blocked: ThreadSet,
    /// Whether the thread only stayed blocked.
    pub is_idle: bool,
    /// Whether the thread woke from a condition variable, though nobody notified it.
    pub is_spurious_wake: bool,
    pub completes_call: bool,
    /// Whether the thread came to hold the object.
    pub acquires: bool,
}

/// What the scenario knows about a call in the history.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CallNote {
    pub method: &'static str,
    pub effect: Effect,
    pub phase: Phase,
    /// The index of the scenario's call that this comes from.
    pub planned: u8,
    /// The number of the history's events when the call left its doorway.
    pub doorway_end: Option<usize>,
}

/// Where a thread stands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stance {
    /// The index in the history of its pending call.
    pub operation: Option<usize>,
    /// Whether it holds the object, between an acquiring call and its release.
    pub holds: bool,
    /// The line of its next step.
    pub site: Option<Site>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Execution {
    pub history: History,
    /// One for each call of the history.
    pub notes: Vec<CallNote>,
    pub stances: [Stance; MAX_THREADS],
    pub fault: Option<Fault>,
    /// The rest is empty on real threads, where nobody sees the steps.
    pub schedule: Vec<Decision>,
    pub turns: Vec<Turn>,
    pub steps: Vec<Step>,
    /// The type that each shared variable holds.
    pub variables: Vec<&'static str>,
    /// `None` unless the memory is weak.
    pub causality: Option<Causality>,
    /// Whether only the last turns are here, so that there is nothing to judge but a fault.
    pub is_partial: bool,
}

impl Execution {
    pub fn clear(&mut self) {
        self.history.clear();
        self.notes.clear();
        self.stances = Default::default();
        self.fault = None;
        self.schedule.clear();
        self.turns.clear();
        self.steps.clear();
        self.variables.clear();
        self.causality = None;
        self.is_partial = false;
    }

    /// Drops every turn, and every call that has returned.
    pub fn forget_the_past(&mut self) {
        let history = std::mem::take(&mut self.history);
        let notes = std::mem::take(&mut self.notes);
        for (thread, stance) in self.stances.iter_mut().enumerate() {
            if let Some(index) = &mut stance.operation {
                self.notes.push(notes[*index]);
                *index = self
                    .history
                    .invoke(thread, history.operations()[*index].call.clone());
            }
        }
        self.schedule.clear();
        self.turns.clear();
        self.steps.clear();
        self.is_partial = true;
    }

    /// Records that `thread` starts a call.
    pub fn invoke(&mut self, thread: usize, entry: &Entry) {
        let &Entry {
            method,
            effect,
            phase,
            planned,
            ..
        } = entry;
        self.notes.push(CallNote {
            method,
            effect,
            phase,
            planned,
            doorway_end: None,
        });
        let operation = Some(self.history.invoke(thread, entry.call.clone()));
        self.stances[thread] = Stance {
            operation,
            holds: false,
            site: None,
        };
    }

    /// Records that the pending call of `thread` answers `result`.
    pub fn respond(&mut self, thread: usize, result: Value) {
        let operation = self.stances[thread]
            .operation
            .expect("the thread is in a call");
        let holds = self.notes[operation].effect.holds_after(&result);
        self.stances[thread] = Stance {
            operation: None,
            holds,
            site: None,
        };
        self.history.respond(operation, result);
    }

    /// The threads that are inside a call.
    #[inline]
    pub fn calling(&self) -> ThreadSet {
        ThreadSet::matching(|thread| self.stances[thread].operation.is_some())
    }

    /// The note on the pending call of `thread`.
    #[inline]
    pub fn pending(&self, thread: usize) -> Option<&CallNote> {
        Some(&self.notes[self.stances[thread].operation?])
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
    pub fn decision_of(&self, index: usize) -> usize {
        let turn = self.turns.get(index);
        turn.map_or(self.schedule.len(), |turn| turn.decision as usize)
    }

    /// The decision that starts the turn at `index`, and the answers within it.
    pub fn decisions_of(&self, index: usize) -> &[Decision] {
        &self.schedule[self.decision_of(index)..self.decision_of(index + 1)]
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
        let is_odd =
            |decision: &&Decision| matches!(decision, Decision::Wake(_) | Decision::Pick(1..));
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
