//! Readers-writers locks.

use crate::{Call, Outcomes, Spec};

/// A lock that admits one writer or any number of readers, for threads that are numbered from 0.
/// It guards no data of its own.
pub trait RwLock {
    /// Waits until thread `me`, which does not hold the lock, holds it as a reader.
    fn read_lock(&self, me: usize);

    /// Releases the lock, which thread `me` holds as a reader.
    fn read_unlock(&self, me: usize);

    /// Waits until thread `me`, which does not hold the lock, holds it alone.
    fn write_lock(&self, me: usize);

    /// Releases the lock, which thread `me` holds as the writer.
    fn write_unlock(&self, me: usize);
}

/// A call on a readers-writers lock. Each answers `ok`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RwLockOp {
    /// `read_lock()` waits while there is a writer.
    ReadLock,
    /// `read_unlock()` cannot take effect unless there is a reader.
    ReadUnlock,
    /// `write_lock()` waits while anybody holds the lock.
    WriteLock,
    /// `write_unlock()` cannot take effect unless there is a writer.
    WriteUnlock,
}

/// The spec of a readers-writers lock. The default is a free one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RwLockSpec {
    readers: usize,
    has_writer: bool,
}

impl Spec for RwLockSpec {
    type Op = RwLockOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<RwLockOp> {
        match call.parts() {
            ("read_lock", []) => Some(RwLockOp::ReadLock),
            ("read_unlock", []) => Some(RwLockOp::ReadUnlock),
            ("write_lock", []) => Some(RwLockOp::WriteLock),
            ("write_unlock", []) => Some(RwLockOp::WriteUnlock),
            _ => None,
        }
    }

    fn step(mut self, op: &RwLockOp) -> Outcomes<Self> {
        match op {
            RwLockOp::ReadLock if !self.has_writer => self.readers += 1,
            RwLockOp::ReadUnlock if self.readers > 0 => self.readers -= 1,
            RwLockOp::WriteLock if self == Self::default() => self.has_writer = true,
            RwLockOp::WriteUnlock if self.has_writer => self.has_writer = false,
            _ => return Outcomes::wait(),
        }
        Outcomes::one((), self)
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
