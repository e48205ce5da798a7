//! Exclusion on weak memory: holds are together unless one's release happens before the other.

use linpoint_machine::Causality;

use crate::Setup;
use crate::execution::Execution;
use crate::judge::Violation;
use crate::judge::exclusion::{Hold, holds};
use crate::oracle::Oracle;

pub(super) fn judge(
    oracle: &Oracle,
    setup: &Setup,
    execution: &Execution,
    causality: &Causality,
) -> Option<Violation> {
    let operations = execution.log.history.operations();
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
                return Some(Violation::UnorderedHolds {
                    holders: groups[index].iter().map(|hold| hold.acquisition).collect(),
                    newcomer: hold.acquisition,
                });
            }
            groups.push(group);
        }
    }
    None
}
