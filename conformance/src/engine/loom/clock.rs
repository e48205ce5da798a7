//! Vector clocks.

use crate::thread_set::MAX_THREADS;

/// The single order of all `SeqCst` operations has a lane in a clock, as if it were a thread.
pub(super) const SEQ_CST: usize = MAX_THREADS;
pub(super) const LANES: usize = MAX_THREADS + 1;

/// For each lane, the time of its latest event that is known.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Clock(pub [u32; LANES]);

impl Clock {
    #[inline]
    pub fn join(&mut self, other: &Self) {
        for (mine, theirs) in self.0.iter_mut().zip(other.0) {
            *mine = theirs.max(*mine);
        }
    }

    #[inline]
    pub fn knows(&self, event: Event) -> bool {
        event.time <= self.0[event.thread]
    }
}

/// A moment in one thread's life.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub thread: usize,
    pub time: u32,
}

/// What a thread knows, and what a release hands to an acquire.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Knowledge {
    /// The events that happen before.
    pub past: Clock,
    /// The events whose stores cannot be missed. A `SeqCst` fence widens this and not the past: it
    /// rules out stale accesses, but orders no plain memory.
    pub view: Clock,
}

impl Knowledge {
    #[inline]
    pub fn join(&mut self, other: &Self) {
        self.past.join(&other.past);
        self.view.join(&other.view);
    }

    /// A new event of `thread`, whose knowledge this is.
    #[inline]
    pub fn tick(&mut self, thread: usize) -> Event {
        let time = self.past.0[thread] + 1;
        self.past.0[thread] = time;
        self.view.0[thread] = time;
        Event { thread, time }
    }
}
