//! The [bakery lock](crate::lock::bakery) with labels that wrap around at 4.
//!
//! The thread that draws 0 comes last and looks first, so it walks in on the holder.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Fcfs, MutualExclusion, ObstructionFree};
use linpoint_spec::objects::lock::Lock;

use crate::lock::bakery::Bakery;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/bakery-wrapping",
        "the bakery lock with labels that wrap at 4",
    )
    .holds([DeadlockFree])
    .fails([MutualExclusion, Fcfs, ObstructionFree])
}

const LABELS: u64 = 4;

/// A lock that lets two threads in once its labels overflow.
#[derive(Debug)]
pub struct BakeryWrapping(Bakery);

impl BakeryWrapping {
    /// A free lock for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self(Bakery::new(threads))
    }
}

impl Lock for BakeryWrapping {
    fn lock(&self, me: usize) {
        self.0.lock_with(me, |highest| (highest + 1) % LABELS);
    }

    fn unlock(&self, me: usize) {
        self.0.unlock(me);
    }
}
