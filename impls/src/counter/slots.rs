//! A counter with one slot for each thread. A read adds up the slots.
//!
//! An increment takes effect at its store. A read's sum lies between the true totals at its start
//! and its end. The total grows one at a time, so at some instant it was exactly that sum, and the
//! read takes effect then.
//!
//! The stores and a read's loads are sequentially consistent. Otherwise two threads could each add
//! one, and each then read 1.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{BoundedWaitFree, Linearizable};
use linpoint_spec::objects::counter::Tally;
use linpoint_sync::CachePadded;
use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::{Relaxed, SeqCst};

use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("counter/slots", "one slot a thread, and a read sums them")
        .holds([Linearizable, BoundedWaitFree])
}

/// A counter that starts at 0, for a fixed number of threads.
#[derive(Debug)]
pub struct Slots(Box<[CachePadded<AtomicU64>]>);

impl Slots {
    /// A counter for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self(defaults(threads))
    }
}

impl Tally for Slots {
    fn add_one(&self, me: usize) {
        let count = self.0[me].load(Relaxed);
        self.0[me].store(count.wrapping_add(1), SeqCst);
    }

    fn read(&self) -> u64 {
        let counts = self.0.iter().map(|slot| slot.load(SeqCst));
        counts.fold(0, u64::wrapping_add)
    }
}
