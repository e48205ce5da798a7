//! Counting semaphores.

use crate::{Call, Outcomes, Spec};

/// A count of permits. Any thread may release, whether or not it has acquired.
pub trait Semaphore {
    /// Takes a permit, waiting while there is none.
    fn acquire(&self);

    /// Adds a permit.
    fn release(&self);
}

/// A call on a semaphore. Each answers `ok`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SemaphoreOp {
    /// `acquire()` waits while there is no permit.
    Acquire,
    /// `release()` never waits.
    Release,
}

/// The spec of a semaphore.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SemaphoreSpec(usize);

impl SemaphoreSpec {
    /// A semaphore with so many permits.
    pub fn new(permits: usize) -> Self {
        Self(permits)
    }
}

impl Spec for SemaphoreSpec {
    type Op = SemaphoreOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<SemaphoreOp> {
        match call.parts() {
            ("acquire", []) => Some(SemaphoreOp::Acquire),
            ("release", []) => Some(SemaphoreOp::Release),
            _ => None,
        }
    }

    fn step(self, op: &SemaphoreOp) -> Outcomes<Self> {
        let permits = match op {
            SemaphoreOp::Acquire => self.0.checked_sub(1),
            SemaphoreOp::Release => self.0.checked_add(1),
        };
        permits.map_or_else(Outcomes::wait, |permits| Outcomes::one((), Self(permits)))
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
