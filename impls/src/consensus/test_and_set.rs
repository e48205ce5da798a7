//! Consensus for two threads, from test-and-set (Herlihy, 1991).
//!
//! Each thread publishes its proposal and then sets the flag. The first to set it decides for both:
//! the other knows who won, since there is nobody else. The winner's swap releases its proposal, and
//! the loser's acquires it.

use linpoint_spec::Property::WaitFree;
use linpoint_spec::objects::consensus::Consensus;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::AtomicBool;
use linpoint_sync::atomic::Ordering::AcqRel;

use super::SAFETY;
use crate::parts::write_once::WriteOnce;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "consensus/test-and-set",
        "of two threads, the first to set a flag wins",
    )
    .roles(Roles::new().threads(2..=2))
    .holds(SAFETY)
    .holds([WaitFree])
}

/// A protocol for the threads 0 and 1.
#[derive(Debug)]
pub struct TestAndSet<T> {
    proposals: [WriteOnce<T>; 2],
    is_decided: AtomicBool,
}

impl<T> Default for TestAndSet<T> {
    fn default() -> Self {
        Self {
            proposals: Default::default(),
            is_decided: AtomicBool::new(false),
        }
    }
}

impl<T: Clone> Consensus<T> for TestAndSet<T> {
    fn decide(&self, me: usize, value: T) -> T {
        self.proposals[me].write(value.clone());
        if self.is_decided.swap(true, AcqRel) {
            self.proposals[1 - me].read_written()
        } else {
            value
        }
    }
}
