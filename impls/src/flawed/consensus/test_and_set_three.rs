//! [Consensus from test-and-set](crate::consensus::test_and_set), stretched to three threads.
//!
//! A loser learns that it lost, but not to whom. It takes the first other proposal that it finds, and
//! that may be the other loser's. No rule would do better: test-and-set has consensus number 2.

use linpoint_spec::Property::{Condition, Linearizable, WaitFree};
use linpoint_spec::objects::consensus::Consensus;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::AtomicBool;
use linpoint_sync::atomic::Ordering::AcqRel;

use crate::parts::write_once::WriteOnce;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "consensus/test-and-set-three",
        "the protocol for two threads, used by three",
    )
    .roles(Roles::new().threads(3..=3))
    .holds([Condition("validity"), WaitFree])
    .fails([Condition("agreement"), Linearizable])
}

/// A protocol for the threads 0, 1 and 2 in which they can disagree.
#[derive(Debug, Default)]
pub struct TestAndSetThree {
    proposals: [WriteOnce<u64>; 3],
    is_decided: AtomicBool,
}

impl Consensus<u64> for TestAndSetThree {
    fn decide(&self, me: usize, value: u64) -> u64 {
        self.proposals[me].write(value);
        if !self.is_decided.swap(true, AcqRel) {
            return value;
        }
        let mut others = (0..3).filter(|other| *other != me);
        let found = others.find_map(|other| self.proposals[other].read());
        found.expect("the winner has published its proposal")
    }
}
