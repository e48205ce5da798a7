//! The polls, wake-ups and drops inside a call, as a timeline shows them.

use linpoint_machine::Action;
use linpoint_sync::model::TaskEvent;

use crate::execution::Execution;
use crate::words::thread_name;

/// The most marks of one call. Its first and its last ones are kept, and the steps have them all.
const MOST_MARKS: usize = 12;

#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Mark {
    /// The position of the history's next event.
    pub before: usize,
    /// Orders the marks that come before the same event.
    pub step: usize,
    pub text: String,
}

/// The marks of each call. A first poll has none, since the call starts with it.
pub(super) fn of_calls(execution: &Execution) -> Vec<Vec<Mark>> {
    let calls = execution.log.history.operations();
    let mut all: Vec<Vec<Mark>> = vec![Vec::new(); calls.len()];
    for (index, turn) in execution.turns.iter().enumerate() {
        let Some(call) = turn.call() else {
            continue;
        };
        let steps = (turn.first_step as usize..).zip(execution.steps_of(index));
        for (step, own) in steps.filter(|(_, it)| it.action == Action::Task) {
            let owner = thread_name(own.read as usize);
            let text = match TaskEvent::ALL[own.written as usize] {
                TaskEvent::Poll if all[call].is_empty() => continue,
                TaskEvent::Poll => "poll".to_owned(),
                TaskEvent::SpuriousPoll => "unwoken poll".to_owned(),
                TaskEvent::NewWaker => "new waker".to_owned(),
                TaskEvent::Pending => "pending".to_owned(),
                TaskEvent::Cancel => "drop".to_owned(),
                TaskEvent::Wake => format!("wakes {owner}"),
                TaskEvent::IdleWake => format!("wakes {owner}'s old waker"),
                TaskEvent::CallBack => "waker calls back".to_owned(),
                TaskEvent::Move => "moves".to_owned(),
            };
            let before = (turn.events as usize).max(calls[call].invoked + 1);
            all[call].push(Mark { before, step, text });
        }
    }
    for marks in all.iter_mut().filter(|marks| marks.len() > MOST_MARKS) {
        marks.drain(MOST_MARKS / 2 + 1..marks.len() - MOST_MARKS / 2);
        "...".clone_into(&mut marks[MOST_MARKS / 2].text);
    }
    all
}
