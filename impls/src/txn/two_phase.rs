//! Two-phase locking (Eswaran, Gray, Lorie and Traiger, 1976), with no waiting.
//!
//! Each register has a lock. A transaction takes all that it needs, in the order of its steps, before
//! it releases any, and takes effect while it holds them all. If one is taken, it backs out and tries
//! again, so threads never block in a cycle. They can still back out in step with each other for
//! ever: back-off makes that livelock unlikely, not impossible.

use std::collections::BTreeMap;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, ObstructionFree, Serializable, StrictlySerializable};
use linpoint_spec::objects::txn::{Access, Transactional};
use linpoint_sync::{CachePadded, Mutex, MutexGuard, TryLockError, mark};

use super::perform;
use crate::parts::spin_for;

const BACKS_OUT: &str = "a transaction gives up a lock to try again";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "txn/two-phase",
        "two-phase locking that backs out and retries",
    )
    .holds([StrictlySerializable, Serializable])
    .fails([ObstructionFree, DeadlockFree])
    .reaches([BACKS_OUT])
}

/// Registers for any number of threads.
#[derive(Debug)]
pub struct TwoPhase<T>(Box<[CachePadded<Mutex<T>>]>);

impl<T> TwoPhase<T> {
    /// One register for each of `values`.
    pub fn new(values: Vec<T>) -> Self {
        let register = |value| Mutex::new(value).into();
        Self(values.into_iter().map(register).collect())
    }

    /// Every lock that the steps need, or none.
    fn try_lock_all(
        &self,
        steps: &[Access<usize, T>],
    ) -> Option<BTreeMap<usize, MutexGuard<'_, T>>> {
        let mut held = BTreeMap::new();
        for key in steps.iter().map(Access::key) {
            if held.contains_key(key) {
                continue;
            }
            let guard = match self.0[*key].try_lock() {
                Ok(guard) => guard,
                Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
                Err(TryLockError::WouldBlock) => {
                    if !held.is_empty() {
                        mark::reached(BACKS_OUT);
                    }
                    return None;
                }
            };
            held.insert(*key, guard);
        }
        Some(held)
    }
}

impl<T: Clone> Transactional<T> for TwoPhase<T> {
    fn txn(&self, _me: usize, steps: &[Access<usize, T>]) -> Vec<T> {
        let mut held = spin_for(|| self.try_lock_all(steps));
        let take = |step: &Access<usize, T>| {
            let register = held.get_mut(step.key()).expect("every lock is held");
            perform(step, register)
        };
        steps.iter().filter_map(take).collect()
    }
}
