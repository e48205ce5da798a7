//! What a policy that [dictates](crate::Policy::dictates) is told of each step.

use std::sync::atomic::Ordering;

use crate::step::Step;

/// Whether a step can come to nothing although it might have succeeded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GivingUp {
    Never,
    /// For no reason, as a weak compare-and-swap or `park` may.
    Spuriously,
    /// When its time has run out.
    InTime,
}

/// A step on a shared variable, just before it meets the variable's value.
#[derive(Clone, Copy)]
pub struct Meeting<'a> {
    /// Its action is the one that it has if it succeeds, and it has no values yet.
    pub step: Step,
    /// The variable's latest value. A mutex has 1 while it is held.
    pub latest: u64,
    /// What a store, an update or a passage writes, given what it meets.
    pub change: Option<&'a dyn Fn(u64) -> Option<u64>>,
    /// The ordering of an update that writes nothing.
    pub failure: Ordering,
    pub giving_up: GivingUp,
    /// The mutex that a wait releases, or the futex to which a wake moves sleepers.
    pub other: Option<u32>,
    /// How many stores back coherence lets an atomic access take effect.
    pub reach: usize,
}

impl Meeting<'_> {
    pub(crate) fn of(step: Step, latest: u64) -> Self {
        Self {
            step,
            latest,
            change: None,
            failure: step.ordering,
            giving_up: GivingUp::Never,
            other: None,
            reach: 0,
        }
    }
}

/// Something that the current thread does to the nodes. An address names a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeapEvent {
    Use(usize),
    Free(usize),
    Retire(usize),
    Pin,
    Unpin,
}

/// Why an access cannot have the age that a policy dictates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The memory model forbids it, in whichever order the turns come.
    Forbidden,
    /// An epoch guard was made after a retirement, and so shows a later store.
    Guarded,
    /// A schedule has no room for so large a number.
    TooOld,
}
