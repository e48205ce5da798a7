//! Every schedule with at most so many preemptions, depth first.
//!
//! This is Musuvathi and Qadeer's context bounding. Two departures: a spurious wake-up or a pick
//! other than 0 costs as much as a preemption, and the rounds of a loop that repeats to no effect
//! count as one place to preempt.

use linpoint_machine::Choice;
use smallvec::SmallVec;

use super::{Offer, Strategy};

/// A point with more than one option.
struct Branch {
    taken: usize,
    options: usize,
}

pub(crate) struct Exhaustive {
    bound: usize,
    /// The branches of the current schedule. Those before `depth` are behind the execution.
    path: Vec<Branch>,
    depth: usize,
    spent: usize,
    was_repeating: bool,
    /// Whether the same choices once led to different options, so that schedules were missed.
    pub has_diverged: bool,
}

impl Exhaustive {
    pub fn new(bound: usize) -> Self {
        Self {
            bound,
            path: Vec::new(),
            depth: 0,
            spent: 0,
            was_repeating: false,
            has_diverged: false,
        }
    }

    /// Moves to the next schedule, or answers `false` if there is none.
    pub fn advance(&mut self) -> bool {
        self.has_diverged |= self.depth < self.path.len();
        self.path.truncate(self.depth);
        (self.depth, self.spent, self.was_repeating) = (0, 0, false);
        while let Some(branch) = self.path.last_mut() {
            branch.taken += 1;
            if branch.taken < branch.options {
                return true;
            }
            self.path.pop();
        }
        false
    }

    /// Chooses among `options`, of which the first `free` cost nothing.
    fn branch(&mut self, free: usize, options: usize) -> usize {
        let options = if self.spent < self.bound {
            options
        } else {
            free
        };
        if options == 1 {
            return 0;
        }
        if self
            .path
            .get(self.depth)
            .is_some_and(|branch| branch.options != options)
        {
            self.has_diverged = true;
            self.path.truncate(self.depth);
        }
        if self.depth == self.path.len() {
            self.path.push(Branch { taken: 0, options });
        }
        let taken = self.path[self.depth].taken;
        self.depth += 1;
        self.spent += usize::from(taken >= free);
        taken
    }
}

impl Strategy for Exhaustive {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        let incumbent = offer.incumbent();
        let was_repeating = std::mem::replace(&mut self.was_repeating, offer.is_repeating);
        if incumbent.is_some() && (self.spent == self.bound || was_repeating && offer.is_repeating)
        {
            return incumbent.map(Choice::run);
        }
        let mut options: SmallVec<[Option<Choice>; 8]> = SmallVec::new();
        let others = offer
            .candidates
            .iter()
            .filter(|thread| Some(*thread) != incumbent);
        options.extend(
            incumbent
                .into_iter()
                .chain(others)
                .map(|thread| Some(Choice::run(thread))),
        );
        if options.is_empty() {
            options.push(None);
        }
        let free = if incumbent.is_some() {
            1
        } else {
            options.len()
        };
        options.extend(
            offer
                .asleep
                .iter()
                .map(|thread| Some(Choice::Wake(thread as u8))),
        );
        options[self.branch(free, options.len())]
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.branch(1, bound)
    }
}
