//! Consensus on any value for two threads, from consensus on one bit.
//!
//! Each thread publishes its proposal, and then proposes its own number to the binary protocol. A
//! number can win only if its thread has got that far, so the winner's proposal is there to read. The
//! binary protocol must make a proposal happen before its being decided, as all those here do.

use linpoint_spec::Property::WaitFree;
use linpoint_spec::objects::consensus::Consensus;
use linpoint_spec::{Declaration, Roles};

use super::SAFETY;
use crate::parts::write_once::WriteOnce;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "consensus/from-binary",
        "two threads agree on whose value to take",
    )
    .roles(Roles::new().threads(2..=2))
    .holds(SAFETY)
    .holds([WaitFree])
}

/// A protocol for the threads 0 and 1, over a binary protocol of the type `B`.
#[derive(Debug)]
pub struct FromBinary<T, B> {
    proposals: [WriteOnce<T>; 2],
    binary: B,
}

impl<T, B> FromBinary<T, B> {
    /// A protocol over `binary`, to which nothing is proposed yet.
    pub fn new(binary: B) -> Self {
        let proposals = Default::default();
        Self { proposals, binary }
    }
}

impl<T: Clone, B: Consensus<bool>> Consensus<T> for FromBinary<T, B> {
    fn decide(&self, me: usize, value: T) -> T {
        self.proposals[me].write(value);
        let winner = self.binary.decide(me, me == 1);
        self.proposals[usize::from(winner)].read_written()
    }
}
