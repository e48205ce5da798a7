//! How hard to search.

use std::time::Instant;

use linpoint_machine::hash;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    /// How often a cycle must repeat on the real code to count as endless.
    pub repeats: usize,
    pub deadline: Option<Instant>,
    /// Whether the required search is done, and this one only spends what is left of the budget.
    pub is_overtime: bool,
    /// The calls of the proof that is asked for, whatever its effort.
    pub proof: Option<usize>,
    /// How many threads share that proof. The default is one for each core.
    pub workers: Option<usize>,
}

impl Settings {
    pub const DEFAULT_REPEATS: usize = 1000;
    /// Fewer repeats would take ordinary retries for cycles, and more would fill the memory.
    pub const REPEATS: std::ops::RangeInclusive<usize> = 10..=100_000;

    /// The settings for searching on until `deadline`, in other scenarios and schedules.
    pub fn overtime(self, deadline: Instant) -> Self {
        Self {
            seed: hash::mix(self.seed, 1),
            deadline: Some(deadline),
            is_overtime: true,
            ..self
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 0,
            repeats: Self::DEFAULT_REPEATS,
            deadline: None,
            is_overtime: false,
            proof: None,
            workers: None,
        }
    }
}
