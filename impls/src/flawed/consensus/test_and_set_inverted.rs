//! [Consensus from test-and-set](crate::consensus::test_and_set), with the test the wrong way round.
//!
//! The winner takes the other thread's proposal, which need not be there yet. A thread that runs alone
//! decides the register's first value, which nobody proposed.

use linpoint_spec::Property::{Condition, Linearizable, WaitFree};
use linpoint_spec::objects::consensus::Consensus;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicBool, AtomicU64};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "consensus/test-and-set-inverted",
        "the winner takes the other's value",
    )
    .roles(Roles::new().threads(2..=2))
    .holds([WaitFree])
    .fails([Condition("validity"), Condition("agreement"), Linearizable])
}

/// A protocol for the threads 0 and 1 that can decide 0 out of thin air.
#[derive(Debug, Default)]
pub struct TestAndSetInverted {
    proposals: [AtomicU64; 2],
    is_decided: AtomicBool,
}

impl Consensus<u64> for TestAndSetInverted {
    fn decide(&self, me: usize, value: u64) -> u64 {
        self.proposals[me].store(value, SeqCst);
        if self.is_decided.swap(true, SeqCst) {
            value
        } else {
            self.proposals[1 - me].load(SeqCst)
        }
    }
}
