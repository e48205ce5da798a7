//! The things that a thread does to shared state.

use std::sync::atomic::Ordering;

use linpoint_sync::model::Passage;

use crate::site::Site;

/// What a step does. Replay tokens store a hash of these numbers, so add new kinds last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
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
    /// `written` has a bit for each other thread that was [busy](crate::State::busy) meanwhile.
    TimeOut,
    /// `written` has a bit for each thread that it woke.
    Notify,
    Choose,
    /// `read` is 1 if a long time has passed, and `written` is as for a time-out.
    ReadClock,
    /// `written` is the address, and `read` is 1 if it is reused.
    Alloc,
    Follow,
    Free,
    Retire,
    Doorway,
    /// The thread goes on with plain code, after a wait on the variable or else after a write.
    Resume,
    /// A weak compare-and-swap fails, though it reads the value that it expects.
    SpuriousFailure,
    /// The thread passes a gate. `name` says what that means.
    Pass,
    /// A turn in which the thread stays before a closed gate.
    BlockedOnGate,
    /// `written` is the new thread.
    Spawn,
    /// The thread offers its turn to the others.
    Yield,
    /// `written` is the number of a `TaskEvent`, and `read` is the thread whose future it is about.
    Task,
}

impl Action {
    #[inline]
    pub fn is_atomic_access(self) -> bool {
        matches!(
            self,
            Self::Load | Self::Store | Self::Update | Self::FailedUpdate | Self::SpuriousFailure
        )
    }

    #[inline]
    pub fn may_write(self) -> bool {
        !matches!(
            self,
            Self::Load
                | Self::FailedUpdate
                | Self::SpuriousFailure
                | Self::ReadCell
                | Self::FailedTryLock
                | Self::BlockedOnMutex
                | Self::BlockedOnCondvar
                | Self::BlockedOnGate
        )
    }
}

/// One thing that a thread did.
#[derive(Clone, Copy, Debug)]
pub struct Step {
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

    /// Whether an executor of futures passes a gate of its own.
    #[inline]
    pub fn is_of_executor(&self) -> bool {
        self.action == Action::Pass && self.name == Passage::OF_EXECUTOR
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
