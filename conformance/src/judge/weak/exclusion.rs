//! Exclusion on weak memory: holds are together unless one's release happens before the other.

use crate::Setup;
use crate::causality::Causality;
use crate::execution::Execution;
use crate::judge::exclusion::{Hold, holds};
use crate::judge::{Oracle, Violation};
use crate::report::words::{call_by, list, thread_name};

pub(super) fn judge(
    oracle: &dyn Oracle,
    setup: &Setup,
    execution: &Execution,
    causality: &Causality,
) -> Option<Violation> {
    let operations = execution.history.operations();
    let is_over_before = |earlier: &Hold, later: &Hold| {
        let release = operations.binary_search_by_key(&earlier.end, |call| call.invoked);
        release.is_ok_and(|release| causality.pasts[later.acquisition].invoked.contains(release))
    };
    // Every set of holds that are together. It has at most one of each thread, so there are few.
    let mut groups: Vec<Vec<&Hold>> = vec![Vec::new()];
    let holds = holds(execution);
    for hold in &holds {
        for index in 0..groups.len() {
            if (groups[index].iter()).any(|earlier| is_over_before(earlier, hold)) {
                continue;
            }
            let group = [&groups[index][..], &[hold]].concat();
            let calls = group.iter().map(|hold| &operations[hold.acquisition]);
            if group.len() > 1 && !oracle.admits_together(setup, &calls.collect::<Vec<_>>()) {
                return Some(describe(execution, &groups[index], hold));
            }
            groups.push(group);
        }
    }
    None
}

fn describe(execution: &Execution, earlier: &[&Hold], newcomer: &Hold) -> Violation {
    let call = |hold: &Hold| &execution.history.operations()[hold.acquisition];
    let holders = earlier.iter().map(|hold| thread_name(call(hold).thread));
    let cause = format!(
        "{} returned, though no release by {} happens before that",
        call_by(call(newcomer)),
        list(holders, "or")
    );
    let culprits = earlier.iter().chain([&newcomer]);
    let mut violation = Violation::new(cause, culprits.map(|hold| hold.acquisition).collect());
    violation.notes.push(
        "Nothing orders what these threads do while they hold the lock, so the data that it guards \
         would race."
            .to_owned(),
    );
    violation
}
