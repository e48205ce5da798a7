//! A schedule is a list of choices, most of which start a turn.

use crate::thread_set::ThreadSet;

/// One choice of the scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    /// The thread takes a turn. If it is blocked, the turn has no effect.
    Run(u8),
    /// The thread wakes from a condition variable, though nobody notified it.
    Wake(u8),
    /// The answer to a choice within the turn. The zeros at the end of a turn are left out.
    Pick(u8),
    /// In place of a pick: the turn's atomic access takes effect so many stores back, whatever the
    /// bounds on stale accesses are.
    Age(u8),
}

impl Choice {
    #[inline]
    pub fn run(thread: usize) -> Self {
        Self::Run(thread as u8)
    }

    /// The thread whose turn this starts.
    #[inline]
    pub fn thread(self) -> Option<usize> {
        match self {
            Self::Run(thread) | Self::Wake(thread) => Some(thread.into()),
            Self::Pick(_) | Self::Age(_) => None,
        }
    }
}

/// What one thread does between two choices of the scheduler.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    pub thread: u8,
    /// The index of the call, in the order in which the calls began, or [`Self::NO_CALL`].
    pub operation: u32,
    /// The index in the schedule of the choice that started the turn.
    pub choice: u32,
    /// The index of the turn's first step.
    pub first_step: u32,
    /// How many times a call had begun or returned before the turn.
    pub events: u32,
    /// The threads that were blocked before the turn.
    pub blocked: ThreadSet,
    /// Whether the thread only stayed blocked.
    pub is_idle: bool,
    /// Whether the thread woke from a condition variable, though nobody notified it.
    pub is_spurious_wake: bool,
    /// Whether a weak compare-and-swap failed in it for no reason.
    pub has_spurious_failure: bool,
    pub completes_call: bool,
    /// Whether that call leaves the thread holding something, such as a lock.
    pub acquires: bool,
}

impl Turn {
    /// The `operation` of a thread that was spawned, and so makes no call.
    pub const NO_CALL: u32 = u32::MAX;

    /// The index of its call, unless its thread was spawned.
    #[inline]
    pub fn call(&self) -> Option<usize> {
        (self.operation != Self::NO_CALL).then_some(self.operation as usize)
    }
}
