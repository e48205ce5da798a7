//! Vector clocks.

use smallvec::SmallVec;

/// A position in a [`Clock`].
#[derive(Clone, Copy)]
pub(super) struct Lane(usize);

impl Lane {
    /// The `SeqCst` accesses have a lane, as if they were a thread that makes them as they run.
    pub const SEQ_CST: Self = Self(0);

    #[inline]
    pub fn of(thread: usize) -> Self {
        Self(thread + 1)
    }
}

/// For each lane, the time of its latest event that is known. Times start at 1.
#[derive(Debug, Default)]
pub(super) struct Clock(SmallVec<[u32; 6]>);

impl Clone for Clock {
    /// A plain copy, which the derived method is not.
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Clock {
    #[inline]
    pub fn time(&self, lane: Lane) -> u32 {
        self.0.get(lane.0).copied().unwrap_or(0)
    }

    #[inline]
    pub fn set(&mut self, lane: Lane, time: u32) {
        self.widen(lane.0 + 1);
        self.0[lane.0] = time;
    }

    /// Makes this a clock of first events: it keeps the earliest that it is told of in each thread.
    pub fn note_earliest(&mut self, event: Event) {
        let lane = Lane::of(event.thread);
        if !(1..=event.time).contains(&self.time(lane)) {
            self.set(lane, event.time);
        }
    }

    #[inline]
    pub fn join(&mut self, other: &Self) {
        self.widen(other.0.len());
        for (mine, theirs) in self.0.iter_mut().zip(&other.0) {
            *mine = (*theirs).max(*mine);
        }
    }

    #[inline]
    pub fn knows(&self, event: Event) -> bool {
        event.time <= self.time(Lane::of(event.thread))
    }

    /// Whether this clock has reached a time that `events` has for some lane.
    #[inline]
    pub fn knows_any(&self, events: &Self) -> bool {
        (events.0.iter().zip(&self.0)).any(|(time, known)| (1..=*known).contains(time))
    }

    #[inline]
    fn widen(&mut self, lanes: usize) {
        if self.0.len() < lanes {
            self.0.resize(lanes, 0);
        }
    }
}

/// A moment in one thread's life.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub thread: usize,
    pub time: u32,
}

/// What a thread knows, and what a release hands to an acquire.
#[derive(Clone, Debug, Default)]
pub(super) struct Knowledge {
    /// The events that happen before.
    pub past: Clock,
    /// The events whose stores cannot be missed. A new epoch guard widens this and not the past: it
    /// rules out stale accesses, but orders no plain memory. So does a `SeqCst` fence in format 1.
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
        let lane = Lane::of(thread);
        let time = self.past.time(lane) + 1;
        self.past.set(lane, time);
        self.view.set(lane, time);
        Event { thread, time }
    }
}
