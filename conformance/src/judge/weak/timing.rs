//! Other timings of a history. An object's own rule reads real time, which weak memory does not
//! have, so the rule is broken only if it is broken in every timing that fits happens-before.

use linpoint_spec::History;

use super::TooHard;
use crate::causality::{CallSet, Causality};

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

/// Whether some timing passes `test`. Each call starts as early as happens-before lets it.
pub(super) fn any(
    original: &History,
    causality: &Causality,
    test: &dyn Fn(&History) -> bool,
) -> Result<bool, TooHard> {
    let (operations, mut drafts) = (original.operations(), vec![Draft::default()]);
    for _ in 0..MOST_TRIES {
        let Some(mut draft) = drafts.pop() else {
            return Ok(false);
        };
        for (origin, (operation, past)) in operations.iter().zip(&causality.pasts).enumerate() {
            if draft.returned.includes(past.returned) && !draft.origins.contains(&origin) {
                draft.origins.push(origin);
                (draft.history).invoke(operation.thread, operation.call.clone());
            }
        }
        let others = drafts.len();
        for (index, &origin) in draft.origins.iter().enumerate() {
            let result = operations[origin].result();
            if let Some(result) = result.filter(|_| !draft.returned.contains(origin)) {
                let mut longer = draft.clone();
                longer.history.respond(index, result.clone());
                longer.returned = draft.returned.with(origin);
                drafts.push(longer);
            }
        }
        if drafts.len() == others && test(&draft.history) {
            return Ok(true);
        }
    }
    Err(TooHard)
}
