//! What weak memory adds to a witness: orderings, stale accesses and races.

use linpoint_machine::{Action, Stale};

use super::account::Account;
use crate::execution::Execution;
use crate::judge::{Lack, missing_orderings};
use crate::source::place;
use crate::words::{list, thread_name};

/// How many stale accesses get a sentence. The steps mark them all.
const STALE_TOLD: usize = 3;

/// The step's ordering, and whether it is stale or races. It is empty unless the memory is weak.
pub(super) fn remark(execution: &Execution, index: usize) -> String {
    let Some(causality) = &execution.causality else {
        return String::new();
    };
    let step = &execution.steps[index];
    let mut remark = String::new();
    if step.action.is_atomic_access() || step.action == Action::Fence {
        remark = format!(" ({:?})", step.ordering);
    }
    if causality.stale.iter().any(|stale| stale.access == index) {
        remark += "  <- STALE";
    }
    if let Some([first, second]) = causality.race.filter(|race| race.contains(&index)) {
        let rival = execution.turn_of(if index == first { second } else { first });
        remark += &format!("  <- RACES with {}", thread_name(rival.thread.into()));
    }
    remark
}

/// Sentences on the stale accesses.
pub(super) fn stale_accesses(execution: &Execution) -> Vec<String> {
    let all = (execution.causality.iter()).flat_map(|causality| &causality.stale);
    let tell = |stale: &Stale| {
        let [late, missed] = [stale.access, stale.missed].map(|step| access(execution, step));
        let fate = match execution.steps[stale.access].action {
            Action::Store => "is overwritten by",
            Action::Update => "misses and is overwritten by",
            _ => "misses",
        };
        format!("{late} is stale: it {fate} {missed}, which does not happen before it.")
    };
    let mut sentences: Vec<String> = all.map(tell).collect();
    sentences.dedup();
    sentences.truncate(STALE_TOLD);
    sentences
}

/// A sentence on the first weak compare-and-swap that fails for no reason, on either memory model.
pub(super) fn spurious_failure(execution: &Execution) -> Option<String> {
    let index = (execution.steps.iter()).position(|step| step.action == Action::SpuriousFailure)?;
    Some(format!(
        "{} fails although it reads the value that it expects, as a weak compare-and-swap may.",
        access(execution, index)
    ))
}

pub(super) fn race(execution: &Execution, steps: [usize; 2]) -> Account {
    let [first, second] = steps.map(|step| access(execution, step));
    let calls = steps
        .iter()
        .filter_map(|step| execution.turn_of(*step).call());
    let mut account = Account::new(format!("{second} races with {first}"), calls.collect());
    account.notes.push(
        "Neither happens before the other: no chain of releases and acquires leads from the first \
         to the second."
            .to_owned(),
    );
    account.notes.push(mend(execution, steps));
    account
}

/// A sentence on the orderings that would have made the first step happen before the second.
fn mend(execution: &Execution, race: [usize; 2]) -> String {
    let tell = |lack: &Lack| {
        let (index, deed) = match *lack {
            Lack::Release(index) => (index, "release"),
            Lack::Acquire(index) => (index, "acquire"),
        };
        let (access, ordering) = (access(execution, index), execution.steps[index].ordering);
        format!("{access} is {ordering:?} and would have to {deed}")
    };
    match missing_orderings(execution, race) {
        Some(lacks) => format!("For such a chain, {}.", list(lacks.iter().map(tell), "and")),
        None => "No release or acquire would make one here, since the second thread read nothing \
                 that was written after the first access. If it missed a store that it counts on, \
                 both threads need `SeqCst`."
            .to_owned(),
    }
}

/// As in `T0's write at queue.rs:7`.
fn access(execution: &Execution, index: usize) -> String {
    let step = &execution.steps[index];
    let what = match step.action {
        Action::Load => "load",
        Action::Store => "store",
        Action::ReadCell => "read",
        Action::WriteCell => "write",
        Action::Alloc => "making of a node",
        Action::Follow => "use of a node",
        Action::Free if step.variable.is_some() => "freeing of memory",
        Action::Free => "freeing of a node",
        _ => step.name,
    };
    let thread = thread_name(execution.turn_of(index).thread.into());
    format!("{thread}'s {what} at {}", place(step.site))
}
