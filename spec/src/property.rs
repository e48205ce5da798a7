//! The properties that an implementation can have.

use std::fmt;

/// A consistency condition, a progress guarantee or another promise. `docs/properties.md` defines
/// each of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Property {
    /// Each call takes effect at one instant between its invocation and its response.
    Linearizable,
    /// Calls take effect in one order that keeps each thread's own order.
    SequentiallyConsistent,
    /// Calls that a moment of rest separates take effect in their real order.
    QuiescentlyConsistent,
    /// Transactions take effect in one order that keeps their real order.
    StrictlySerializable,
    /// Transactions take effect in one order that keeps each thread's own order.
    Serializable,
    /// A read answers the latest write, or one that it overlaps.
    Regular,
    /// A read that overlaps no write answers the latest write.
    Safe,
    /// Threads that conflict never hold a lock at the same time.
    MutualExclusion,
    /// At most l threads hold a lock at the same time.
    LExclusion,
    /// A condition that one kind of object defines for itself, such as `agreement`.
    Condition(&'static str),
    /// No use after free, double free or leak, and every item is dropped exactly once.
    MemorySafe,
    /// Happens-before orders every two conflicting accesses to a cell.
    RaceFree,
    /// Every call completes within one fixed number of steps, however many calls came before it.
    BoundedWaitFree,
    /// Every thread that keeps taking steps completes its call.
    WaitFree,
    /// Whenever threads keep taking steps, some call completes.
    LockFree,
    /// A thread that runs alone completes its call.
    ObstructionFree,
    /// If no thread halts inside a call, every call completes.
    StarvationFree,
    /// If no thread halts inside a call, some call completes.
    DeadlockFree,
    /// First come, first served: a thread that is past the doorway is never overtaken.
    Fcfs,
    /// A thread that is past the doorway is overtaken at most this often by each other thread.
    BoundedWaitingBy(u8),
    /// A thread that is past the doorway is not overtaken without end.
    BoundedWaiting,
    /// An async call whose future is dropped takes no effect, and loses no item or permit.
    CancelSafe,
}

impl Property {
    /// The five progress guarantees, each before those that it implies.
    pub const PROGRESS: [Self; 5] = [
        Self::WaitFree,
        Self::LockFree,
        Self::ObstructionFree,
        Self::StarvationFree,
        Self::DeadlockFree,
    ];

    /// Whether this is one of the five progress guarantees, or bounded wait-freedom.
    pub fn is_progress(self) -> bool {
        self == Self::BoundedWaitFree || Self::PROGRESS.contains(&self)
    }

    /// Whether this is about overtaking, which is measured from a doorway.
    pub fn needs_doorway(self) -> bool {
        matches!(
            self,
            Self::Fcfs | Self::BoundedWaitingBy(_) | Self::BoundedWaiting
        )
    }

    /// Whether every object with this property has `other` too.
    pub fn implies(self, other: Self) -> bool {
        match (self, other) {
            _ if self == other => true,
            (Self::BoundedWaitFree | Self::WaitFree, _) => Self::PROGRESS.contains(&other),
            (Self::LockFree, Self::ObstructionFree | Self::DeadlockFree)
            | (Self::StarvationFree, Self::DeadlockFree)
            | (Self::StrictlySerializable, Self::Serializable)
            | (Self::Regular, Self::Safe)
            | (Self::Fcfs, Self::BoundedWaitingBy(_))
            | (Self::Fcfs | Self::BoundedWaitingBy(_), Self::BoundedWaiting)
            | (
                Self::Linearizable,
                Self::SequentiallyConsistent
                | Self::QuiescentlyConsistent
                | Self::Regular
                | Self::Safe,
            ) => true,
            (Self::BoundedWaitingBy(tighter), Self::BoundedWaitingBy(looser)) => tighter <= looser,
            _ => false,
        }
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Linearizable => "linearizable",
            Self::SequentiallyConsistent => "sequentially-consistent",
            Self::QuiescentlyConsistent => "quiescently-consistent",
            Self::StrictlySerializable => "strictly-serializable",
            Self::Serializable => "serializable",
            Self::Regular => "regular",
            Self::Safe => "safe",
            Self::MutualExclusion => "mutual-exclusion",
            Self::LExclusion => "l-exclusion",
            Self::Condition(name) => name,
            Self::MemorySafe => "memory-safe",
            Self::RaceFree => "race-free",
            Self::BoundedWaitFree => "bounded-wait-free",
            Self::WaitFree => "wait-free",
            Self::LockFree => "lock-free",
            Self::ObstructionFree => "obstruction-free",
            Self::StarvationFree => "starvation-free",
            Self::DeadlockFree => "deadlock-free",
            Self::Fcfs => "fcfs",
            Self::BoundedWaitingBy(times) => return write!(f, "bounded-waiting({times})"),
            Self::BoundedWaiting => "bounded-waiting",
            Self::CancelSafe => "cancel-safe",
        })
    }
}
