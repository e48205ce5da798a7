//! Transactions under one lock.
//!
//! Each takes effect while it holds the lock. That is strictly serializable, and leaves no two
//! transactions running at once, even on different registers.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, ObstructionFree, Serializable, StarvationFree, StrictlySerializable,
};
use linpoint_spec::objects::txn::{Access, Transactional};
use linpoint_sync::Mutex;

use super::perform_all;
use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("txn/global-lock", "transactions under one lock")
        .holds([StrictlySerializable, Serializable, DeadlockFree])
        .holds([StarvationFree.under_strong_fairness()])
        .fails([ObstructionFree, StarvationFree])
}

/// Registers for any number of threads.
#[derive(Debug)]
pub struct GlobalLock<T>(Mutex<Vec<T>>);

impl<T> GlobalLock<T> {
    /// One register for each of `values`.
    pub fn new(values: Vec<T>) -> Self {
        Self(Mutex::new(values))
    }
}

impl<T: Clone> Transactional<T> for GlobalLock<T> {
    fn txn(&self, _me: usize, steps: &[Access<usize, T>]) -> Vec<T> {
        perform_all(steps, &mut unpoisoned(self.0.lock()))
    }
}
