//! Executable sequential specifications.

use std::fmt::Debug;
use std::hash::Hash;

use smallvec::SmallVec;

use crate::view::View;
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

    /// Whether a call that may answer `allowed` may be recorded as answering `answered`. Override
    /// this if histories leave answers out. The answer must be the same in every state.
    fn fits(&self, _op: &Self::Op, allowed: &Value, answered: &Value) -> bool {
        allowed == answered
    }

    /// What `op` does in every state in which it can answer `answer`, or anything if that is
    /// `None`. This hint makes checks faster and refutations smaller. A wrong one makes them wrong.
    fn effect(&self, _op: &Self::Op, _answer: Option<&Value>) -> Effect {
        Effect::Any
    }

    /// The one key that `op` touches. Calls with different keys must not affect each other, so
    /// that they can be checked apart.
    fn key(&self, _op: &Self::Op) -> Option<Value> {
        None
    }

    /// Which object `op` calls, if the spec covers several that do not affect each other.
    fn object<'a>(&self, _op: &'a Self::Op) -> Option<&'a str> {
        None
    }

    /// Whether a call means the same whichever thread makes it, and never
    /// [arrives](Outcomes::arrive). Of several equal calls, a search then tries only one.
    fn ignores_threads(&self) -> bool {
        false
    }

    /// How a monitor sees this state and a call that the spec can decode. Only this crate's specs
    /// have monitors.
    #[doc(hidden)]
    fn view<'a>(&'a self, _method: &str, _args: &'a [Value]) -> Option<View<'a>> {
        None
    }

    /// The state in which an observer gives `answer`, if the answer shows all of it.
    #[doc(hidden)]
    fn shown_by(&self, _answer: &Value) -> Option<Self> {
        None
    }
}

/// What a call does to the state: see [`Spec::effect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// It leaves the state as it is, and never [arrives](Outcomes::arrive).
    Observes,
    /// It leaves its [key](Spec::key), or else its object, in one state, whatever was there.
    Overwrites,
    /// Nothing is promised.
    Any,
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

    /// The same outcomes, with each state passed through `wrap`.
    pub fn map<T>(self, mut wrap: impl FnMut(S) -> T) -> Outcomes<T> {
        let wrap = |Outcome { result, state }| Outcome {
            result,
            state: wrap(state),
        };
        Outcomes(self.0.into_iter().map(wrap).collect())
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Outcome<S>> {
        self.0.pop()
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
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
