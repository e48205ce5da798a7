//! Two objects of different kinds as one.

use crate::{Call, Outcomes, Spec, Value};

/// The spec of an object with the methods of two others. A call that both know goes to the first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Both<A, B>(pub A, pub B);

/// A call on one of [`Both`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BothOp<A, B> {
    /// A call on the first object.
    First(A),
    /// A call on the second object.
    Second(B),
}

impl<A: Spec, B: Spec> Spec for Both<A, B> {
    type Op = BothOp<A::Op, B::Op>;

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        let first = self.0.decode(thread, call).map(BothOp::First);
        first.or_else(|| self.1.decode(thread, call).map(BothOp::Second))
    }

    fn step(self, op: &Self::Op) -> Outcomes<Self> {
        let Self(first, second) = self;
        match op {
            BothOp::First(op) => first.step(op).map(|first| Self(first, second.clone())),
            BothOp::Second(op) => second.step(op).map(|second| Self(first.clone(), second)),
        }
    }

    fn fits(&self, op: &Self::Op, allowed: &Value, answered: &Value) -> bool {
        match op {
            BothOp::First(op) => self.0.fits(op, allowed, answered),
            BothOp::Second(op) => self.1.fits(op, allowed, answered),
        }
    }

    fn ignores_threads(&self) -> bool {
        self.0.ignores_threads() && self.1.ignores_threads()
    }
}
