//! Transactions that release each register's lock right after the step that needs it.
//!
//! Every step is atomic, but another transaction can slip in between two of them, and so come both
//! after this one and before it. [Two-phase locking](crate::txn::two_phase) forbids exactly that.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, ObstructionFree, Serializable, StarvationFree, StrictlySerializable,
};
use linpoint_spec::objects::txn::{Access, Transactional};
use linpoint_sync::Mutex;

use crate::parts::unpoisoned;
use crate::txn::perform;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("txn/early-release", "each lock is released right after use")
        .holds([DeadlockFree])
        .holds([StarvationFree.under_strong_fairness()])
        .fails([Serializable, StrictlySerializable])
        .fails([ObstructionFree, StarvationFree])
}

/// Registers whose transactions are not isolated.
#[derive(Debug)]
pub struct EarlyRelease<T>(Box<[Mutex<T>]>);

impl<T> EarlyRelease<T> {
    /// One register for each of `values`.
    pub fn new(values: Vec<T>) -> Self {
        Self(values.into_iter().map(Mutex::new).collect())
    }
}

impl<T: Clone> Transactional<T> for EarlyRelease<T> {
    fn txn(&self, _me: usize, steps: &[Access<usize, T>]) -> Vec<T> {
        let take = |step: &Access<usize, T>| {
            let mut register = unpoisoned(self.0[*step.key()].lock());
            perform(step, &mut register)
        };
        steps.iter().filter_map(take).collect()
    }
}
