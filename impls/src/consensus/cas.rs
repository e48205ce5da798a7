//! Consensus for any number of threads, from compare-and-swap (Herlihy, 1991).
//!
//! Each thread publishes its proposal, and tries to swap its own number into an empty variable. The
//! one exchange that succeeds decides for all. It releases the winner's proposal, and the exchanges
//! that fail acquire it.

use linpoint_spec::Declaration;
use linpoint_spec::Property::WaitFree;
use linpoint_spec::objects::consensus::Consensus;
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::{Acquire, Release};

use super::SAFETY;
use crate::parts::defaults;
use crate::parts::write_once::WriteOnce;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("consensus/cas", "the first compare-and-swap wins")
        .holds(SAFETY)
        .holds([WaitFree])
}

const NOBODY: usize = 0;

/// A protocol for a fixed number of threads.
#[derive(Debug)]
pub struct Cas<T> {
    proposals: Box<[WriteOnce<T>]>,
    /// The thread's number plus one.
    winner: AtomicUsize,
}

impl<T> Cas<T> {
    /// A protocol for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            proposals: defaults(threads),
            winner: AtomicUsize::new(NOBODY),
        }
    }
}

impl<T: Clone> Consensus<T> for Cas<T> {
    fn decide(&self, me: usize, value: T) -> T {
        self.proposals[me].write(value.clone());
        match self
            .winner
            .compare_exchange(NOBODY, me + 1, Release, Acquire)
        {
            Ok(_) => value,
            Err(winner) => self.proposals[winner - 1].read_written(),
        }
    }
}
