//! Mutual exclusion and its relatives: who holds the object at the same time.

use linpoint_spec::Operation;

use super::{Oracle, Violation};
use crate::Setup;
use crate::execution::Execution;
use crate::report::words::{call_by, list, thread_name};
use crate::scenario::Effect;
use crate::thread_set::MAX_THREADS;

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
    let mut open = [None; MAX_THREADS];
    for (index, operation) in execution.history.operations().iter().enumerate() {
        let effect = execution.notes[index].effect;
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
            let culprits = current.iter().map(|hold| hold.acquisition).collect();
            return Some(describe(earlier, newcomer, culprits));
        }
    }
    None
}

fn describe(earlier: &[&Operation], newcomer: &Operation, culprits: Vec<usize>) -> Violation {
    let holders = list(earlier.iter().map(|call| thread_name(call.thread)), "and");
    let calls = list(earlier.iter().map(|call| call_by(call)), "and");
    let (entry, call) = (call_by(newcomer), &newcomer.call);
    let cause = format!("{entry} returned while {holders} still held the lock");
    let note = format!("After {calls}, the spec keeps {call} out until a release.");
    Violation {
        notes: vec![note],
        ..Violation::new(cause, culprits)
    }
}
