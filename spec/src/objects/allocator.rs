//! Allocators of resources that threads gather bit by bit, holding some while they wait for more.

use crate::{Call, Outcomes, Spec, Value};

/// Lends units of several kinds to threads. Threads and kinds are numbered from 0, and each slice
/// has one amount for each kind.
pub trait Allocator {
    /// Says that thread `me`, which has no claim, will hold at most `most`. Answers `false`, and
    /// records nothing, if there are not so many units in all.
    fn claim(&self, me: usize, most: &[usize]) -> bool;

    /// Waits until thread `me` holds `amounts` more, which must be within its claim.
    fn request(&self, me: usize, amounts: &[usize]);

    /// Gives back all that thread `me` holds, and ends its claim.
    fn release(&self, me: usize);
}

/// A whole job, with the kind of each unit in the order in which it is requested. An argument of
/// `nil` stands for no unit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AllocatorOp {
    /// `gather(kinds...)` claims the units and requests them one by one. It answers `true` once it
    /// has them all, or `false` if there are not so many.
    Gather(Vec<usize>),
    /// `release(kinds...)` answers `ok`. It cannot take effect unless the units are lent.
    Release(Vec<usize>),
}

/// The spec of an allocator: no more units are lent than there are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AllocatorSpec {
    supply: Vec<usize>,
    free: Vec<usize>,
}

impl AllocatorSpec {
    /// An allocator with so many units of each kind, all free.
    pub fn new(supply: &[usize]) -> Self {
        Self {
            supply: supply.into(),
            free: supply.into(),
        }
    }
}

/// What is left of `amounts` without one unit for each of `kinds`, if there are enough.
fn without(amounts: &[usize], kinds: &[usize]) -> Option<Vec<usize>> {
    let mut left = amounts.to_vec();
    for &kind in kinds {
        left[kind] = left[kind].checked_sub(1)?;
    }
    Some(left)
}

impl Spec for AllocatorSpec {
    type Op = AllocatorOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<AllocatorOp> {
        let units = call.args().iter().filter(|kind| **kind != Value::Nil);
        let kinds = units
            .map(|kind| kind.as_index().filter(|kind| *kind < self.supply.len()))
            .collect::<Option<_>>()?;
        match call.method() {
            "gather" => Some(AllocatorOp::Gather(kinds)),
            "release" => Some(AllocatorOp::Release(kinds)),
            _ => None,
        }
    }

    fn step(mut self, op: &AllocatorOp) -> Outcomes<Self> {
        match op {
            AllocatorOp::Gather(kinds) => match without(&self.free, kinds) {
                Some(free) => Outcomes::one(true, Self { free, ..self }),
                None if without(&self.supply, kinds).is_none() => Outcomes::one(false, self),
                None => Outcomes::wait(),
            },
            AllocatorOp::Release(kinds) => {
                kinds.iter().for_each(|kind| self.free[*kind] += 1);
                if kinds
                    .iter()
                    .any(|kind| self.free[*kind] > self.supply[*kind])
                {
                    return Outcomes::wait();
                }
                Outcomes::one((), self)
            }
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
