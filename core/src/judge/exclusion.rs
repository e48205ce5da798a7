//! Mutual exclusion and its relatives: who holds the object at the same time.

use linpoint_machine::PerThread;

use super::Violation;
use crate::Setup;
use crate::execution::Execution;
use crate::oracle::Oracle;
use crate::scenario::Effect;

/// From the return of an acquiring call to the start of its release.
pub(super) struct Hold {
    /// The index of the acquiring call in the history.
    pub acquisition: usize,
    start: usize,
    /// It is `usize::MAX` if the release has not begun.
    pub end: usize,
}

/// In the order in which they start.
pub(super) fn holds(execution: &Execution) -> Vec<Hold> {
    let mut holds: Vec<Hold> = Vec::new();
    let mut open = PerThread::<Option<usize>>::default();
    for (index, operation) in execution.log.history.operations().iter().enumerate() {
        let effect = execution.log.notes[index].effect;
        let held = open[operation.thread].take();
        if let Some(response) = &operation.response
            && effect.holds_after(&response.result)
        {
            open[operation.thread] = Some(holds.len());
            holds.push(Hold {
                acquisition: index,
                start: response.at,
                end: usize::MAX,
            });
        } else if let Some(hold) = held
            && effect == Effect::Release
        {
            holds[hold].end = operation.invoked;
        }
    }
    holds.sort_by_key(|hold| hold.start);
    holds
}

pub(super) fn judge(oracle: &Oracle, setup: &Setup, execution: &Execution) -> Option<Violation> {
    let operations = execution.log.history.operations();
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
            let mut holders: Vec<usize> = current.iter().map(|hold| hold.acquisition).collect();
            let newcomer = holders.pop()?;
            return Some(Violation::Overlap { holders, newcomer });
        }
    }
    None
}
