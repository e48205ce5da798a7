//! A judge's violation in words.

use linpoint_machine::{EndingPanic, Fault, Turn};
use linpoint_spec::{Claim, History, Operation, Refutation};

use super::account::Account;
use super::fault::{fault_in_words, panic_in_words};
use super::{cycle, weak};
use crate::execution::Execution;
use crate::judge::Violation;
use crate::words::{call_by, count, list, thread_name};

/// How many of the calls placed before the culprit are named.
const PLACED_SHOWN: usize = 8;

pub(super) fn describe(claim: Claim, violation: &Violation, execution: &Execution) -> Account {
    let history = &execution.log.history;
    let calls = history.operations();
    let mut account = match violation {
        Violation::Inconsistent(refutation) => inconsistent(history, refutation),
        Violation::Overlap { holders, newcomer } => overlap(calls, holders, *newcomer),
        Violation::UnorderedHolds { holders, newcomer } => {
            unordered_holds(calls, holders, *newcomer)
        }
        Violation::Overtaken { waiter, by } => overtaken(calls, *waiter, by),
        Violation::BrokenRule(cause) => Account::new(cause.clone(), Vec::new()),
        Violation::Race(steps) => weak::race(execution, *steps),
        Violation::Fault(fault) => faulted(execution, fault),
        Violation::Cycle { turns, victims } => cycle::describe(claim, *victims, execution, *turns),
    };
    let is_cause = |ended: &EndingPanic| match violation {
        Violation::Fault(Fault::Panic { thread, .. }) => *thread == Some(ended.thread),
        _ => false,
    };
    let others = execution.panics.iter().filter(|it| !is_cause(it));
    account.notes.extend(others.map(earlier_panic));
    account.notes.extend(weak::stale_accesses(execution));
    account.notes.extend(weak::spurious_failure(execution));
    account
}

/// Whoever joins such a thread, or meets its poison, often panics with a message that says nothing.
fn earlier_panic(ended: &EndingPanic) -> String {
    let (thread, panic) = (thread_name(ended.thread), panic_in_words(&ended.panic));
    format!("Before that, {thread} had panicked {panic}.")
}

fn inconsistent(history: &History, refutation: &Refutation) -> Account {
    let operations = history.operations();
    let culprit = &operations[refutation.culprit];
    let answer = culprit
        .result()
        .map_or_else(|| "nothing".to_owned(), ToString::to_string);
    let cause = format!(
        "{} answered {answer}, which no order of the calls allows",
        call_by(culprit)
    );

    let hidden = refutation.placed.len().saturating_sub(PLACED_SHOWN);
    let mut placed: Vec<String> = refutation.placed[hidden..]
        .iter()
        .map(|index| call_by(&operations[*index]))
        .collect();
    if hidden > 0 {
        placed.insert(0, count(hidden, "earlier call"));
    }
    let when = if placed.is_empty() {
        "At the start".to_owned()
    } else {
        format!("After {}", placed.join(", then "))
    };
    let call = &culprit.call;
    let note = if refutation.allowed.is_empty() {
        format!("{when}, the spec makes {call} wait.")
    } else {
        format!(
            "{when}, the spec allows {call} to answer only {}.",
            list(&refutation.allowed, "or")
        )
    };
    Account::new(cause, vec![refutation.culprit]).note(note)
}

fn overlap(calls: &[Operation], holders: &[usize], newcomer: usize) -> Account {
    let earlier = || holders.iter().map(|holder| &calls[*holder]);
    let names = list(earlier().map(|call| thread_name(call.thread)), "and");
    let acquisitions = list(earlier().map(call_by), "and");
    let (entry, call) = (call_by(&calls[newcomer]), &calls[newcomer].call);
    let cause = format!("{entry} returned while {names} still held the lock");
    Account::new(cause, [holders, &[newcomer]].concat()).note(format!(
        "After {acquisitions}, the spec keeps {call} out until a release."
    ))
}

fn unordered_holds(calls: &[Operation], holders: &[usize], newcomer: usize) -> Account {
    let names = holders.iter().map(|call| thread_name(calls[*call].thread));
    let cause = format!(
        "{} returned, though no release by {} happens before that",
        call_by(&calls[newcomer]),
        list(names, "or")
    );
    Account::new(cause, [holders, &[newcomer]].concat()).note(
        "Nothing orders what these threads do while they hold the lock, so the data that it guards \
         would race.",
    )
}

fn overtaken(calls: &[Operation], waiter: usize, by: &[usize]) -> Account {
    let [patient, rival] = [waiter, by[0]].map(|call| thread_name(calls[call].thread));
    let cause = format!(
        "{patient} was through its doorway before {rival} began, yet {rival} entered first ({})",
        count(by.len(), "time"),
    );
    Account::new(cause, [&[waiter], by].concat())
}

/// The culprit is the call that was running, unless it had returned. A call that began after the
/// last turn ran in a burst.
fn faulted(execution: &Execution, fault: &Fault) -> Account {
    let calls = execution.log.history.operations();
    let last = execution.turns.last();
    let running = match fault {
        Fault::Panic {
            thread: Some(thread),
            ..
        } => calls.iter().rposition(|call| call.thread == *thread),
        _ => {
            let since = last.map_or(0, |turn| turn.events as usize);
            let later = calls.iter().rposition(|call| call.invoked >= since);
            later.or(last.and_then(Turn::call))
        }
    };
    let pending = running.filter(|call| calls[*call].response.is_none());
    Account::new(fault_in_words(fault), pending.into_iter().collect())
}
