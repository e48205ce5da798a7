//! [A counter of slots](crate::counter::slots) whose increment answers the sum.
//!
//! Adding and reading are each atomic, but not both together. Two threads add, then both read, and
//! both get the same number.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Linearizable, QuiescentlyConsistent, SequentiallyConsistent, WaitFree,
};
use linpoint_spec::objects::counter::{Dispenser, Tally};

use crate::counter::slots::Slots;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "counter/slots-returning-sum",
        "one slot a thread, and an increment answers their sum",
    )
    .holds([WaitFree])
    .fails([Linearizable, SequentiallyConsistent, QuiescentlyConsistent])
}

/// A counter that can hand out a number twice.
#[derive(Debug)]
pub struct SlotsReturningSum(Slots);

impl SlotsReturningSum {
    /// A counter for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self(Slots::new(threads))
    }
}

impl Dispenser for SlotsReturningSum {
    fn increment(&self, me: usize) -> u64 {
        self.0.add_one(me);
        self.0.read().wrapping_sub(1)
    }
}
