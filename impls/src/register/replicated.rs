//! An integer with one replica for each thread (Scott, *Shared-Memory Synchronization*).
//!
//! A write updates every replica under a lock, and a read looks only at its own. All threads see the
//! writes in the lock's order, so the register is sequentially consistent. But one thread may see a
//! write, and another miss it afterwards, so it is not linearizable.
//!
//! Relaxed ordering is enough: the lock orders the stores to a replica, and a thread never sees one
//! variable go back.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, ObstructionFree, QuiescentlyConsistent, Regular, Safe,
    SequentiallyConsistent, StarvationFree, WaitFree,
};
use linpoint_spec::objects::register::Register;
use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::Relaxed;
use linpoint_sync::{CachePadded, Mutex};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "register/replicated",
        "one replica a thread, written under a lock",
    )
    .holds([SequentiallyConsistent, QuiescentlyConsistent, Regular, Safe])
    .holds([DeadlockFree])
    .holds([WaitFree.of("read"), StarvationFree.under_strong_fairness()])
    .fails([Linearizable, ObstructionFree, StarvationFree])
}

/// A sequentially consistent register for a fixed number of threads.
#[derive(Debug)]
pub struct Replicated {
    writer: Mutex<()>,
    replicas: Box<[CachePadded<AtomicU64>]>,
}

impl Replicated {
    /// A register that holds `value`, for the threads `0..threads`.
    pub fn new(threads: usize, value: u64) -> Self {
        Self {
            writer: Mutex::new(()),
            replicas: (0..threads).map(|_| AtomicU64::new(value).into()).collect(),
        }
    }
}

impl Register<u64> for Replicated {
    fn read(&self, me: usize) -> u64 {
        self.replicas[me].load(Relaxed)
    }

    fn write(&self, _me: usize, value: u64) {
        let _writer = unpoisoned(self.writer.lock());
        for replica in &self.replicas {
            replica.store(value, Relaxed);
        }
    }
}
