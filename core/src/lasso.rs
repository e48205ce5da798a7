//! A schedule that goes on for ever.

use linpoint_machine::Choice;

/// How many rounds of a cycle the judges see. Most false cycles break within them.
pub(crate) const TRIAL_ROUNDS: usize = 4;

/// A prefix, then one cycle again and again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lasso {
    pub prefix: Vec<Choice>,
    pub cycle: Vec<Choice>,
    /// Whether later rounds may be longer: a thread that is not where it was after the same turn of the
    /// first round goes on until it is.
    pub grows: bool,
}

/// How many turns the last round of an execution has, and the last two.
#[derive(Clone, Copy)]
pub(crate) struct LatestRounds {
    pub last: usize,
    pub last_two: usize,
}

impl LatestRounds {
    pub fn of(turns: usize) -> Self {
        Self {
            last: turns,
            last_two: 2 * turns,
        }
    }
}

impl Lasso {
    pub fn prefix_turns(&self) -> usize {
        turns(&self.prefix)
    }

    pub fn cycle_turns(&self) -> usize {
        turns(&self.cycle)
    }

    /// How many rounds confirm the lasso. A loop may be bounded by what the prefix built, such as a
    /// scan of all the items pushed, so a long prefix asks for more rounds than `repeats`.
    pub fn rounds(&self, repeats: usize) -> usize {
        repeats.max(2 * self.prefix_turns()).max(TRIAL_ROUNDS)
    }
}

fn turns(schedule: &[Choice]) -> usize {
    schedule.iter().filter_map(|choice| choice.thread()).count()
}
