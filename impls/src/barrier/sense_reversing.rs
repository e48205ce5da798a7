//! The sense-reversing barrier (Hensgen, Finkel and Manber, 1988).
//!
//! Waiters spin on a flag, not on the count, so the last arrival can reset the count at once. Then it
//! flips the flag, and all the calls take effect. The flag cannot flip again until everybody has come
//! back, so a thread can read this round's sense from it on arrival, and needs no memory of its own.
//!
//! The last arrival acquires all the others through the count. Its flip releases them, and the reset,
//! to the waiters. A thread waits only while the spec tells it to, so the barrier is wait-free apart
//! from that.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::barrier::{BARRIER, Barrier};
use linpoint_sync::CachePadded;
use linpoint_sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use linpoint_sync::atomic::{AtomicBool, AtomicUsize};

use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "barrier/sense-reversing",
        "a counter, and a flag that flips in each round",
    )
    .holds([BARRIER, Linearizable, WaitFree])
}

/// A barrier that the same threads can use again and again.
#[derive(Debug)]
pub struct SenseReversing {
    parties: usize,
    arrived: CachePadded<AtomicUsize>,
    sense: CachePadded<AtomicBool>,
}

impl SenseReversing {
    /// A barrier for exactly so many threads.
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            arrived: CachePadded::default(),
            sense: CachePadded::default(),
        }
    }
}

impl Barrier for SenseReversing {
    fn wait(&self) {
        let sense = self.sense.load(Relaxed);
        if self.arrived.fetch_add(1, AcqRel) + 1 < self.parties {
            spin_while(|| self.sense.load(Acquire) == sense);
        } else {
            self.arrived.store(0, Relaxed);
            self.sense.store(!sense, Release);
        }
    }
}
