//! Locks that admit one holder, or up to l.

use crate::view::View;
use crate::{Call, Effect, Outcomes, Spec, Value};

/// A lock for threads that are numbered from 0. It guards no data of its own.
pub trait Lock {
    /// Waits until thread `me`, which does not hold the lock, holds it.
    fn lock(&self, me: usize);

    /// Releases the lock, which thread `me` holds.
    fn unlock(&self, me: usize);
}

/// A call on a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockOp {
    /// `lock()` answers `ok`, and waits while the lock is full.
    Lock,
    /// `unlock()` answers `ok`. It cannot take effect on a lock that nobody holds.
    Unlock,
}

/// The spec of a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LockSpec {
    holders: usize,
    limit: usize,
}

impl LockSpec {
    /// A free lock that admits one holder.
    pub fn exclusive() -> Self {
        Self::admitting(1)
    }

    /// A free lock that admits `limit` holders at once.
    pub fn admitting(limit: usize) -> Self {
        Self { holders: 0, limit }
    }
}

impl Spec for LockSpec {
    type Op = LockOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<LockOp> {
        match call.parts() {
            ("lock", []) => Some(LockOp::Lock),
            ("unlock", []) => Some(LockOp::Unlock),
            _ => None,
        }
    }

    fn step(self, op: &LockOp) -> Outcomes<Self> {
        let holders = match op {
            LockOp::Lock if self.holders < self.limit => self.holders + 1,
            LockOp::Unlock if self.holders > 0 => self.holders - 1,
            _ => return Outcomes::wait(),
        };
        Outcomes::one((), Self { holders, ..self })
    }

    fn effect(&self, _op: &LockOp, _answer: Option<&Value>) -> Effect {
        match self.limit {
            1 => Effect::Overwrites,
            _ => Effect::Any,
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }

    fn view<'a>(&'a self, method: &str, _args: &'a [Value]) -> Option<View<'a>> {
        let acquires = method == "lock";
        (*self == Self::exclusive()).then_some(View::Lock { acquires })
    }
}
