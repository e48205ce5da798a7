//! The ticket lock, after Reed and Kanodia (1979).
//!
//! The doorway is the drawing of a ticket, and tickets are served in order. Only `serving` carries the
//! holder's writes, so drawing can be relaxed.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, Fcfs, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::mark;

use super::Exclusive;
use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("lock/ticket", "draw a ticket, and wait until it is served")
        .holds([MutualExclusion, StarvationFree, Fcfs, BoundedWaiting])
        .fails([ObstructionFree])
}

/// A first-come, first-served lock for any number of threads.
#[derive(Debug, Default)]
pub struct Ticket {
    next: AtomicUsize,
    /// Only the holder writes it.
    serving: AtomicUsize,
}

impl Lock for Ticket {
    fn lock(&self, _me: usize) {
        let mine = self.next.fetch_add(1, Relaxed);
        mark::doorway();
        spin_while(|| self.serving.load(Acquire) != mine);
    }

    fn unlock(&self, _me: usize) {
        let mine = self.serving.load(Relaxed);
        self.serving.store(mine.wrapping_add(1), Release);
    }
}

// SAFETY: no two threads have the same ticket at once.
unsafe impl Exclusive for Ticket {
    fn for_threads(_threads: usize) -> Self {
        Self::default()
    }
}
