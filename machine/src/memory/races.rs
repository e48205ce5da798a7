//! Data races on one piece of plain memory: a cell, or a node as a whole.

use super::clock::{Clock, Event};
use crate::per_thread::PerThread;

/// The accesses that a later one could race with, each with the index of its step.
#[derive(Default)]
pub(super) struct Accesses {
    write: Option<(Event, usize)>,
    /// Each thread's latest read since the write.
    reads: PerThread<Option<(Event, usize)>>,
}

impl Accesses {
    pub fn forget_reads(&mut self) {
        self.reads.clear();
    }

    /// Records an access. Answers an earlier step that conflicts with it and is not in its `past`.
    pub fn add(&mut self, event: Event, step: usize, writes: bool, past: &Clock) -> Option<usize> {
        let reads = self.reads.iter().filter(|_| writes);
        let mut rivals = std::iter::once(&self.write).chain(reads).flatten();
        let rival = rivals.find(|(rival, _)| !past.knows(*rival)).copied();
        if writes {
            self.write = Some((event, step));
            self.reads.clear();
        } else {
            self.reads[event.thread] = Some((event, step));
        }
        rival.map(|(_, step)| step)
    }
}
