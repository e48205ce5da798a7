//! Universal constructions, which make any sequential object concurrent.

use crate::{Spec, Value};

/// An object for one thread. A construction may apply a call to several copies, on any thread, and
/// keep one. So `apply` must return, and must change nothing but `self`.
pub trait Sequential: Clone {
    /// A call.
    type Op;
    /// What a call answers.
    type Answer;

    /// Makes the call.
    fn apply(&mut self, op: &Self::Op) -> Self::Answer;
}

/// A spec runs as an object by taking the first outcome that answers. A call that would have to wait
/// changes nothing, and answers `None`.
impl<S: Spec> Sequential for S {
    type Op = <S as Spec>::Op;
    type Answer = Option<Value>;

    fn apply(&mut self, op: &<S as Spec>::Op) -> Option<Value> {
        let mut outcomes = self.clone().step(op).into_iter();
        let outcome = outcomes.find(|outcome| outcome.result.is_some())?;
        *self = outcome.state;
        outcome.result
    }
}

/// A sequential object that threads, numbered from 0, can share.
pub trait Universal<S: Sequential> {
    /// Makes the call as thread `me`.
    fn apply(&self, me: usize, op: S::Op) -> S::Answer;
}
