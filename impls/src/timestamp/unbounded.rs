//! Timestamps that count up for ever, as in Lamport's bakery (1974).
//!
//! A new label is one more than the highest in sight. Numbers are always totally ordered, and a label
//! that is taken after another is higher. Calls that overlap may see a mixture of old and new labels,
//! so they have no one instant at which they take effect.
//!
//! Every access is sequentially consistent, so that a label is in sight once its call has returned.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Condition, Linearizable, WaitFree};
use linpoint_spec::objects::timestamp::TimestampSystem;
use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::SeqCst;

use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("timestamp/unbounded", "one more than the highest label")
        .holds([Condition("total-order"), Condition("precedence"), WaitFree])
        .fails([Linearizable])
}

/// A timestamp system for a fixed number of threads, whose calls may overlap.
#[derive(Debug)]
pub struct Unbounded(Box<[AtomicU64]>);

impl Unbounded {
    /// A system for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self(defaults(threads))
    }
}

impl TimestampSystem for Unbounded {
    type Label = u64;

    fn label(&self, me: usize) {
        let highest = self.scan().into_iter().fold(0, u64::max);
        self.0[me].store(highest + 1, SeqCst);
    }

    fn scan(&self) -> Vec<u64> {
        self.0.iter().map(|label| label.load(SeqCst)).collect()
    }
}
