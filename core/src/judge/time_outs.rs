//! Time-outs in a cycle. One that fires now and then is fair, but one that fires in every round
//! must be one that would fire on a computer which is fast beside the delay.

use linpoint_machine::{Action, Step, ThreadSet};

use crate::execution::Execution;
use crate::lasso::TRIAL_ROUNDS;

/// A thread that completes so many calls while another waits has been round its work, and more time
/// would only let it go round again.
const CALLS_OF_A_ROUND: usize = 2;

/// Whether one of the `victims` gives up a wait while one of the `others` is still at its work. The
/// execution ends with the trial rounds of a cycle.
pub(super) fn fires_early(
    execution: &Execution,
    cycle_turns: usize,
    victims: ThreadSet,
    others: ThreadSet,
) -> bool {
    let turns = &execution.turns;
    let is_early = |index: usize, step: &Step| {
        let victim = turns[index].thread;
        let is_own_change = |earlier: &usize| {
            turns[*earlier].thread == victim && execution.steps_of(*earlier).iter().any(changes)
        };
        // A victim that changes nothing takes nothing back when it gives up.
        let Some(start) = (index.saturating_sub(cycle_turns)..=index).rfind(is_own_change) else {
            return false;
        };
        let is_at_work = |other: usize| {
            let own = turns[start..index]
                .iter()
                .filter(|it| usize::from(it.thread) == other);
            step.written >> other & 1 == 1
                && own.filter(|turn| turn.completes_call).count() < CALLS_OF_A_ROUND
        };
        others.iter().any(is_at_work)
    };
    // The clock does not leap at the same reading in each round.
    let rounds = turns.len().saturating_sub((TRIAL_ROUNDS - 1) * cycle_turns)..turns.len();
    let mut own_turns = rounds.filter(|index| victims.contains(turns[*index].thread.into()));
    own_turns.any(|index| {
        let mut steps = execution.steps_of(index).iter();
        steps.any(|step| lets_time_pass(step) && is_early(index, step))
    })
}

fn lets_time_pass(step: &Step) -> bool {
    step.action == Action::TimeOut || step.action == Action::ReadClock && step.read == 1
}

fn changes(step: &Step) -> bool {
    match step.action {
        Action::Store | Action::Update => step.read != step.written,
        action => matches!(
            action,
            Action::Lock | Action::Unlock | Action::Wait | Action::WriteCell
        ),
    }
}
