//! Mutual exclusion and its relatives: who holds the object at the same time.

use super::{Oracle, Violation};
use crate::Setup;
use crate::execution::Execution;
use crate::report::words::{call_by, list, thread_name};
use crate::scenario::Effect;
use crate::thread_set::MAX_THREADS;

/// From the return of an acquiring call to the start of its release.
pub(super) struct Hold {
    pub acquisition: usize,
    start: usize,
    pub end: usize,
}

pub(super) fn holds(execution: &Execution) -> Vec<Hold> {
    let mut holds: Vec<Hold> = Vec::new();
    let mut open = [None; MAX_THREADS];
    for (index, operation) in execution.history.operations().iter().enumerate() {
        let effect = execution.notes[index].effect;
        if let Some(response) = operation
            .response
            .as_ref()
            .filter(|response| effect.holds_after(&response.result))
        {
            open[operation.thread] = Some(holds.len());
            holds.push(Hold {
                acquisition: index,
                start: response.at,
                end: usize::MAX,
            });
        } else if let Some(hold) = open[operation.thread]
            .take()
            .filter(|_| effect == Effect::Release)
        {
            holds[hold].end = operation.invoked;
        }
    }
    holds.sort_by_key(|hold| hold.start);
    holds
}

pub(super) fn judge(
    oracle: &dyn Oracle,
    setup: &Setup,
    execution: &Execution,
) -> Option<Violation> {
    let operations = execution.history.operations();
    let mut current: Vec<Hold> = Vec::new();
    for hold in holds(execution) {
        current.retain(|other| other.end > hold.start);
        current.push(hold);
        if current.len() == 1 {
            continue;
        }
        let together: Vec<_> = current
            .iter()
            .map(|hold| &operations[hold.acquisition])
            .collect();
        if !oracle.admits_together(setup, &together) {
            let (newcomer, earlier) = together.split_last()?;
            let holders = list(
                earlier
                    .iter()
                    .map(|operation| thread_name(operation.thread)),
                "and",
            );
            let calls = list(earlier.iter().map(|operation| call_by(operation)), "and");
            return Some(Violation {
                cause: format!(
                    "{} returned while {holders} still held the lock",
                    call_by(newcomer)
                ),
                refutation: None,
                notes: vec![format!(
                    "After {calls}, the spec keeps {} out until a release.",
                    newcomer.call
                )],
                culprits: current.iter().map(|hold| hold.acquisition).collect(),
            });
        }
    }
    None
}
