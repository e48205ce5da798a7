//! First come, first served, and waiting that is bounded by a given number.

use linpoint_machine::PerThread;

use super::Violation;
use crate::execution::Execution;

/// Finds a thread that left its doorway and then saw another thread come, and enter first, more
/// than `allowed` times.
pub(super) fn judge(execution: &Execution, allowed: usize) -> Option<Violation> {
    let operations = execution.log.history.operations();
    // When the call returned holding the object, if it did.
    let entry = |index: usize| {
        let response = operations[index].response.as_ref()?;
        execution.log.notes[index]
            .effect
            .holds_after(&response.result)
            .then_some(response.at)
    };
    for (index, waiter) in operations.iter().enumerate() {
        let Some(doorway_end) = execution.doorway_ends[index] else {
            continue;
        };
        let served = match entry(index) {
            Some(at) => at,
            None if waiter.response.is_none() => usize::MAX,
            // A call that gave up was owed nothing.
            None => continue,
        };
        let mut overtakes: PerThread<Vec<usize>> = Default::default();
        let later = operations.iter().enumerate().skip(index + 1);
        for (rival, operation) in later.take_while(|(_, operation)| operation.invoked < served) {
            if operation.invoked >= doorway_end && entry(rival).is_some_and(|at| at < served) {
                overtakes[operation.thread].push(rival);
            }
        }
        if let Some(by) = overtakes.iter().find(|calls| calls.len() > allowed) {
            let (waiter, by) = (index, by.clone());
            return Some(Violation::Overtaken { waiter, by });
        }
    }
    None
}
