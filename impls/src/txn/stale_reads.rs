//! Transactions of which the read-only ones see an older snapshot, as on a lagging replica.
//!
//! A transaction that writes makes a new version of the registers under a lock, and takes effect
//! there. One that only reads uses the last version that its thread has seen, and so takes effect in
//! the past, right after the transaction that made that version. It then fetches the current version
//! for next time, if the lock is free. A thread's versions never go back, so its own order is kept.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, ObstructionFree, Serializable, StarvationFree, StrictlySerializable,
};
use linpoint_spec::objects::txn::{Access, Transactional};
use linpoint_sync::{Arc, Mutex};

use super::perform_all;
use crate::parts::private::Private;
use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "txn/stale-reads",
        "read-only transactions see an older snapshot",
    )
    .holds([Serializable, DeadlockFree])
    .holds([StarvationFree.under_strong_fairness()])
    .fails([StrictlySerializable, ObstructionFree, StarvationFree])
}

/// Registers for a fixed number of threads.
#[derive(Debug)]
pub struct StaleReads<T> {
    current: Mutex<Arc<[T]>>,
    snapshots: Box<[Private<Arc<[T]>>]>,
}

impl<T> StaleReads<T> {
    /// One register for each of `values`, for the threads `0..threads`.
    pub fn new(threads: usize, values: Vec<T>) -> Self {
        let first: Arc<[T]> = values.into();
        Self {
            snapshots: (0..threads).map(|_| Private::new(first.clone())).collect(),
            current: Mutex::new(first),
        }
    }
}

impl<T: Clone> Transactional<T> for StaleReads<T> {
    fn txn(&self, me: usize, steps: &[Access<usize, T>]) -> Vec<T> {
        let snapshot = &self.snapshots[me];
        if steps.iter().all(Access::is_read) {
            let old = snapshot.with(|old| Arc::clone(old));
            if let Ok(current) = self.current.try_lock() {
                snapshot.replace(Arc::clone(&current));
            }
            return steps.iter().map(|step| old[*step.key()].clone()).collect();
        }
        let mut current = unpoisoned(self.current.lock());
        let read = perform_all(steps, Arc::make_mut(&mut current));
        snapshot.replace(Arc::clone(&current));
        read
    }
}
