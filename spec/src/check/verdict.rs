//! What a checker answers.

use crate::{Call, History, Property, Value};

/// Whether a history meets a condition, with no reason given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// It does.
    Yes,
    /// It does not.
    No,
    /// A limit was reached first.
    Undecided,
}

/// Whether a history meets a condition, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It does, with the calls taking effect in this order.
    Yes(Order),
    /// It does not.
    No(Refutation),
    /// This limit was reached first.
    Undecided(Limit),
}

impl Verdict {
    /// The verdict without its reasons.
    pub fn decision(&self) -> Decision {
        match self {
            Self::Yes(_) => Decision::Yes,
            Self::No(_) => Decision::No,
            Self::Undecided(_) => Decision::Undecided,
        }
    }
}

/// An order in which the calls may take effect.
///
/// A regular or safe register need not have one. There each read comes after the write that it
/// reads from or, if it is free to answer anything, after a write that it overlaps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Order {
    /// Indices into the history. A pending call that never takes effect is left out.
    pub operations: Vec<usize>,
    /// When calls [arrive](crate::Outcomes::arrive): how many of `operations` come first, and the
    /// call's index.
    pub arrivals: Vec<(usize, usize)>,
}

/// Why no order of the calls will do. Calls are given by their indices in the history.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refutation {
    /// The call that cannot be placed.
    pub culprit: usize,
    /// Those of `calls` that take effect before it, in the best order that there is.
    pub placed: Vec<usize>,
    /// What the spec allows the culprit to answer there. It is empty if the call must wait.
    pub allowed: Vec<Value>,
    /// A sub-history that still fails, in ascending order. No call that is left out can save it.
    pub calls: Vec<usize>,
    /// Those of `calls` that returned, but count as pending: it fails whatever they answer.
    pub unanswered: Vec<usize>,
    /// One of `calls` whose answer shows the whole state, and so stands for all that came before
    /// it. If there is one, `placed` starts from that state.
    pub baseline: Option<usize>,
}

impl Refutation {
    /// The sub-history of `whole` that still fails. Its call `i` is `calls[i]` of `whole`.
    pub fn sub_history(&self, whole: &History) -> History {
        whole.excerpt(&self.calls, |index| {
            self.unanswered.binary_search(&index).is_err()
        })
    }
}

/// A limit on a checker's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Checker::max_states`](crate::Checker::max_states).
    States,
    /// [`Checker::timeout`](crate::Checker::timeout).
    Time,
    /// [`Checker::max_memory`](crate::Checker::max_memory).
    Memory,
}

/// Why a history cannot be checked at all.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError {
    /// The spec cannot decode the call at this index.
    #[error("the spec has no call {1}")]
    UnknownCall(usize, Call),
    /// The property is not one that a history decides.
    #[error("{0} is not a consistency condition of this object")]
    NotACondition(Property),
    /// The call at this index is neither a read nor a write of a register.
    #[error("{2} is defined only for the reads and writes of registers, and not for {1}")]
    NotReadOrWrite(usize, Call, Property),
}
