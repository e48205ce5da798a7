//! A judge's violation in words.

use linpoint_machine::{EndingPanic, Fault, ThreadSet, Turn};
use linpoint_spec::{Claim, History, Operation, Property, Refutation, Value};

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
        Violation::Growth { longest } => growth(execution, *longest),
        Violation::BrokenRule(cause) => Account::new(cause.clone(), Vec::new()),
        Violation::Race(steps) => weak::race(execution, *steps),
        Violation::Fault(fault) => faulted(execution, fault),
        Violation::Stranded(threads) => stranded(execution, *threads),
        Violation::Cycle { turns, victims } => cycle::describe(claim, *victims, execution, *turns),
    };
    account
        .notes
        .extend(on_dropped_calls(claim, violation, calls));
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

/// Says what the dropped calls were taken to have done.
fn on_dropped_calls(claim: Claim, violation: &Violation, calls: &[Operation]) -> Option<String> {
    let is_dropped = |call: &&Operation| call.result() == Some(&Value::CANCELLED);
    let is_claimed = |call: &&Operation| claim.method.is_none_or(|it| it == call.call.method());
    let mut dropped = calls
        .iter()
        .filter(is_dropped)
        .filter(is_claimed)
        .peekable();
    let is_relevant = claim.property == Property::CancelSafe
        && !matches!(violation, Violation::Fault(_))
        && dropped.peek().is_some();
    is_relevant.then(|| {
        let dropped = list(dropped.take(PLACED_SHOWN).map(call_by), "and");
        format!("To be cancel-safe, {dropped} must take no effect when dropped.")
    })
}

fn stranded(execution: &Execution, threads: ThreadSet) -> Account {
    let pending = |thread: usize| execution.threads[thread].operation;
    let culprits = Vec::from_iter(threads.iter().filter_map(pending));
    let calls = execution.log.history.operations();
    let waiting = list(culprits.iter().map(|call| call_by(&calls[*call])), "and");
    let cause = format!("after a future is dropped, {waiting} can wait for ever");
    Account::new(cause, culprits)
        .note("No thread can move, and the spec does not tell all of the stuck calls to wait.")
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

fn growth(execution: &Execution, longest: [(usize, usize); 3]) -> Account {
    let (notes, (_, last)) = (&execution.log.notes, longest[2]);
    let lengths = longest.map(|(number, call)| {
        let steps = count(notes[call].steps as usize, "step");
        format!("call {number} took {steps}")
    });
    let method = notes[last].method;
    let cause = format!(
        "the calls of {method} keep getting longer: {}",
        list(lengths, "and")
    );
    let mut account = Account::new(cause, vec![last]);
    account.notes.push(
        "The growth counts as endless because it went on for 1,000 calls. If it ends at some larger \
         capacity, build the object with a smaller one."
            .to_owned(),
    );
    account
}

/// The culprit is the call that was running, unless it had returned. A call that began after the
/// last turn ran in a burst.
fn faulted(execution: &Execution, fault: &Fault) -> Account {
    let calls = execution.log.history.operations();
    if let Fault::LostWakeUp { thread } = *fault {
        let woken = calls.iter().rposition(|call| call.thread == thread);
        return Account::new(fault_in_words(fault), woken.into_iter().collect()).note(
            "Once no thread could move, linpoint polled the pending futures with no wake-up, and \
             this call returned. A real executor would have left it pending for ever.",
        );
    }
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
