//! Estimating the memory that a search holds, from samples of its states.

use std::hash::Hash;

use crate::check::budget::heap_bytes;

/// About how many bytes of states are copied between two samples.
const BYTES_BETWEEN_SAMPLES: u64 = 1 << 20;
const MOST_STEPS_BETWEEN_SAMPLES: u64 = 1024;

#[derive(Default)]
pub(super) struct MemoryEstimate {
    /// How many steps are left until the next sample.
    countdown: u64,
    stored: u64,
    bytes: u64,
}

impl MemoryEstimate {
    /// Counts a step that had so many calls to look at, and answers whether it is time for a sample.
    #[inline]
    pub fn is_due(&mut self, breadth: usize) -> bool {
        self.countdown = self.countdown.saturating_sub(1 + breadth as u64 / 32);
        self.countdown == 0
    }

    /// The heap bytes of `stored` states, if those since the last sample are like `state`.
    pub fn sample<S: Hash>(&mut self, state: &S, stored: usize) -> u64 {
        let (each, stored) = (heap_bytes(state), stored as u64);
        self.countdown = (BYTES_BETWEEN_SAMPLES / each.max(1)).min(MOST_STEPS_BETWEEN_SAMPLES);
        self.bytes = match stored.checked_sub(self.stored) {
            Some(added) => self.bytes + added * each,
            None => self.bytes / self.stored * stored,
        };
        self.stored = stored;
        self.bytes
    }
}
