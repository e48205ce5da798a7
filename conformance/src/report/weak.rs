//! What weak memory adds to a step's words.

use super::words::thread_name;
use crate::execution::{Action, Execution};

/// The step's ordering, and whether it is stale or races. It is empty unless the memory is weak.
pub(super) fn remark(execution: &Execution, index: usize) -> String {
    let Some(causality) = &execution.causality else {
        return String::new();
    };
    let step = &execution.steps[index];
    let mut remark = match step.action {
        Action::Load | Action::Store | Action::Update | Action::FailedUpdate | Action::Fence => {
            format!(" ({:?})", step.ordering)
        }
        _ => String::new(),
    };
    if causality.stale.iter().any(|stale| stale.access == index) {
        remark += "  <- STALE";
    }
    if let Some([first, second]) = causality.race.filter(|race| race.contains(&index)) {
        let rival = execution.turn_of(if index == first { second } else { first });
        remark += &format!("  <- RACES with {}", thread_name(rival.thread.into()));
    }
    remark
}
