//! Mellor-Crummey and Scott's queue lock (1991).
//!
//! A thread joins the queue with one swap, which ends its doorway, and then spins on a flag of its own.
//! An unlock may have to wait for a successor that has swapped but not yet linked itself.
//!
//! The holder's writes reach the next one through its flag, or through `tail` if the queue was empty.
//! The swap and the link also release a seat's reset to the neighbour that writes to it next.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, Fcfs, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use linpoint_sync::atomic::{AtomicBool, AtomicUsize};
use linpoint_sync::{CachePadded, mark};

use super::Exclusive;
use crate::parts::{defaults, spin_for, spin_while};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/mcs", "Mellor-Crummey and Scott's queue lock")
        .holds([MutualExclusion, StarvationFree, Fcfs, BoundedWaiting])
        .fails([ObstructionFree])
}

/// Links hold a thread's number plus one, so that they start out empty.
const NOBODY: usize = 0;

#[derive(Debug, Default)]
struct Seat {
    must_wait: AtomicBool,
    next: AtomicUsize,
}

/// A first-come, first-served lock for a fixed number of threads.
#[derive(Debug)]
pub struct Mcs {
    tail: AtomicUsize,
    seats: Box<[CachePadded<Seat>]>,
}

impl Mcs {
    /// A free lock for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            tail: AtomicUsize::new(NOBODY),
            seats: defaults(threads),
        }
    }
}

impl Lock for Mcs {
    fn lock(&self, me: usize) {
        let seat = &self.seats[me];
        seat.next.store(NOBODY, Relaxed);
        let ahead = self.tail.swap(me + 1, AcqRel);
        mark::doorway();
        if ahead != NOBODY {
            seat.must_wait.store(true, Relaxed);
            self.seats[ahead - 1].next.store(me + 1, Release);
            spin_while(|| seat.must_wait.load(Acquire));
        }
    }

    fn unlock(&self, me: usize) {
        let seat = &self.seats[me];
        let mut behind = seat.next.load(Acquire);
        if behind == NOBODY {
            if self
                .tail
                .compare_exchange(me + 1, NOBODY, Release, Relaxed)
                .is_ok()
            {
                return;
            }
            behind = spin_for(|| {
                let next = seat.next.load(Acquire);
                (next != NOBODY).then_some(next)
            });
        }
        self.seats[behind - 1].must_wait.store(false, Release);
    }
}

// SAFETY: the swap puts the threads in one line, and only the first is let in.
unsafe impl Exclusive for Mcs {
    fn for_threads(threads: usize) -> Self {
        Self::new(threads)
    }
}
