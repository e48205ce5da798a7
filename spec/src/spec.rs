//! Executable sequential specifications.

use std::fmt::Debug;
use std::hash::Hash;

use smallvec::SmallVec;

use crate::{Call, Value};

/// The sequential behaviour of an object, as a state machine. A value of the type is one state.
///
/// ```
/// use linpoint_spec::{Call, Outcomes, Spec};
///
/// /// `set` answers whether the flag was already up.
/// #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// struct Flag(bool);
///
/// impl Spec for Flag {
///     type Op = ();
///
///     fn decode(&self, _thread: usize, call: &Call) -> Option<()> {
///         (call.method() == "set").then_some(())
///     }
///
///     fn step(self, _set: &()) -> Outcomes<Self> {
///         Outcomes::one(self.0, Flag(true))
///     }
/// }
/// ```
pub trait Spec: Clone + Debug + Eq + Hash {
    /// A call in the spec's own terms.
    type Op: Clone + Debug;

    /// Reads a call made by `thread`, or answers `None` if the object has no such method.
    /// The answer must be the same in every state.
    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op>;

    /// Everything that `op` may do in this state.
    fn step(self, op: &Self::Op) -> Outcomes<Self>;
}

/// One thing that a call may do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome<S> {
    /// What the call answers, or `None` if it has only [arrived](Outcomes::arrive).
    pub result: Option<Value>,
    /// The state afterwards.
    pub state: S,
}

/// The things that a call may do: usually one, none if it must wait, several if it may choose.
#[derive(Clone, Debug)]
pub struct Outcomes<S>(SmallVec<[Outcome<S>; 1]>);

impl<S> Outcomes<S> {
    /// The call answers `result` and leaves `state`.
    pub fn one(result: impl Into<Value>, state: S) -> Self {
        let result = Some(result.into());
        Self(SmallVec::from_buf([Outcome { result, state }]))
    }

    /// The call cannot take effect in this state.
    pub fn wait() -> Self {
        Self(SmallVec::new())
    }

    /// The call changes the state but does not answer yet: it is stepped again later.
    ///
    /// This is how calls take effect together. At a barrier or an exchanger each call first
    /// arrives, and answers once the state shows that its partners have arrived too. The state
    /// must record the arrival, by thread, so that a call arrives only once.
    pub fn arrive(state: S) -> Self {
        let result = None;
        Self(SmallVec::from_buf([Outcome { result, state }]))
    }

    /// Either these outcomes or `others`.
    #[must_use]
    pub fn or(mut self, others: Self) -> Self {
        self.0.extend(others.0);
        self
    }

    /// Whether the call must wait.
    pub fn must_wait(&self) -> bool {
        self.0.is_empty()
    }
}

impl<S> FromIterator<(Value, S)> for Outcomes<S> {
    fn from_iter<I: IntoIterator<Item = (Value, S)>>(pairs: I) -> Self {
        let outcome = |(result, state)| Outcome {
            result: Some(result),
            state,
        };
        Self(pairs.into_iter().map(outcome).collect())
    }
}

impl<S> IntoIterator for Outcomes<S> {
    type Item = Outcome<S>;
    type IntoIter = smallvec::IntoIter<[Outcome<S>; 1]>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
