//! Other timings of a history. An object's own rule reads real time, which weak memory does not
//! have, so the rule is broken only if it is broken in every timing that fits happens-before.

use linpoint_machine::{CallSet, Causality};
use linpoint_spec::History;

use super::TooHard;

/// The most beginnings of timings that are tried.
const MOST_TRIES: usize = 50_000;

/// The beginning of a timing.
#[derive(Clone, Default)]
struct Draft {
    history: History,
    /// For each of its calls, the index in the original.
    origins: Vec<usize>,
    /// Indices in the original.
    returned: CallSet,
}

impl Draft {
    /// Starts every call that happens-before lets start.
    fn invoke_ready(&mut self, original: &History, causality: &Causality) {
        let calls = original.operations().iter().zip(&causality.pasts);
        for (origin, (operation, past)) in calls.enumerate() {
            if self.returned.includes(past.returned) && !self.origins.contains(&origin) {
                self.origins.push(origin);
                self.history
                    .invoke(operation.thread, operation.call.clone());
            }
        }
    }

    /// A longer draft for each call that can return next.
    fn continuations(&self, original: &History) -> Vec<Self> {
        let mut drafts = Vec::new();
        for (index, &origin) in self.origins.iter().enumerate() {
            if let Some(result) = original.operations()[origin].result()
                && !self.returned.contains(origin)
            {
                let mut longer = self.clone();
                longer.history.respond(index, result.clone());
                longer.returned = self.returned.with(origin);
                drafts.push(longer);
            }
        }
        drafts
    }
}

/// Whether some timing passes `test`. Each call starts as early as happens-before lets it.
pub(super) fn any(
    original: &History,
    causality: &Causality,
    test: &dyn Fn(&History) -> bool,
) -> Result<bool, TooHard> {
    let mut drafts = vec![Draft::default()];
    for _ in 0..MOST_TRIES {
        let Some(mut draft) = drafts.pop() else {
            return Ok(false);
        };
        draft.invoke_ready(original, causality);
        let longer = draft.continuations(original);
        if longer.is_empty() && test(&draft.history) {
            return Ok(true);
        }
        drafts.extend(longer);
    }
    Err(TooHard)
}
