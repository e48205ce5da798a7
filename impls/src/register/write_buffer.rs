//! An integer with a write buffer for each thread, kept in software (Scott's lecture notes on
//! concurrency theory).
//!
//! A write only goes into its thread's buffer, and that thread's next call drains it to memory. A read
//! that finds the buffer full answers from it, so a thread sees its own write before the others can.
//!
//! Let a write take effect when it is drained, or at the very end if it never is, and a read from the
//! buffer right after it. That order keeps each thread's own, so the register is sequentially
//! consistent. But a write that has returned may be out of sight for ever, so it is not even safe.
//!
//! Relaxed ordering is enough: all threads agree on the order of the stores to one variable.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Linearizable, QuiescentlyConsistent, Regular, Safe, SequentiallyConsistent, WaitFree,
};
use linpoint_spec::objects::register::Register;
use linpoint_sync::CachePadded;
use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::Relaxed;

use crate::parts::defaults;
use crate::parts::private::Private;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "register/write-buffer",
        "a write waits in its thread's buffer until that thread's next call",
    )
    .holds([SequentiallyConsistent, WaitFree])
    .fails([Linearizable, QuiescentlyConsistent, Regular, Safe])
}

/// A sequentially consistent register for a fixed number of threads.
#[derive(Debug)]
pub struct WriteBuffer {
    memory: AtomicU64,
    buffers: Box<[CachePadded<Private<Option<u64>>>]>,
}

impl WriteBuffer {
    /// A register that holds `value`, for the threads `0..threads`.
    pub fn new(threads: usize, value: u64) -> Self {
        Self {
            memory: AtomicU64::new(value),
            buffers: defaults(threads),
        }
    }

    /// Moves the buffered write, if there is one, to memory, and answers its value.
    fn drain(&self, me: usize) -> Option<u64> {
        let value = self.buffers[me].replace(None)?;
        self.memory.store(value, Relaxed);
        Some(value)
    }
}

impl Register<u64> for WriteBuffer {
    fn read(&self, me: usize) -> u64 {
        self.drain(me).unwrap_or_else(|| self.memory.load(Relaxed))
    }

    fn write(&self, me: usize, value: u64) {
        self.drain(me);
        self.buffers[me].replace(Some(value));
    }
}
