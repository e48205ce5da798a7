//! A schedule that goes on for ever.

use linpoint_machine::Choice;

/// How many rounds of a cycle the judges see. Most false cycles break within them.
pub(crate) const TRIAL_ROUNDS: usize = 4;

/// A prefix, then one cycle again and again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lasso {
    pub prefix: Vec<Choice>,
    pub cycle: Vec<Choice>,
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
