//! The small phrases that messages and reports are made of.

use std::fmt::Display;

use linpoint_spec::{Claim, Operation, Property};

use crate::Setup;
use crate::object::Interface;
use crate::scenario::{Phase, Program, Scenario};

pub(crate) fn thread_name(thread: usize) -> String {
    format!("T{thread}")
}

/// As in `T1's enq(3)`.
pub(crate) fn call_by(operation: &Operation) -> String {
    format!("{}'s {}", thread_name(operation.thread), operation.call)
}

/// As in `a, b and c`.
pub(crate) fn list(items: impl IntoIterator<Item = impl Display>, conjunction: &str) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() {
        last
    } else {
        format!("{} {conjunction} {last}", items.join(", "))
    }
}

/// As in `12,345`.
pub(crate) fn number(value: u64) -> String {
    match value {
        ..1000 => value.to_string(),
        _ => format!("{},{:03}", number(value / 1000), value % 1000),
    }
}

/// As in `1 call` and `2 calls`.
pub(crate) fn count(amount: impl TryInto<u64>, noun: &str) -> String {
    let amount = amount.try_into().unwrap_or(u64::MAX);
    format!(
        "{} {noun}{}",
        number(amount),
        if amount == 1 { "" } else { "s" }
    )
}

/// A user's text, with nothing in it that could drive a terminal.
pub(crate) fn printable(text: &str) -> String {
    let escape = |c: char| {
        if c.is_control() {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    text.chars().map(escape).collect()
}

/// What follows a subject's name to say that it fails the claim.
pub(crate) fn denial(claim: Claim) -> String {
    match claim.property {
        Property::MutualExclusion
        | Property::LExclusion
        | Property::Condition(_)
        | Property::BoundedWaiting
        | Property::BoundedWaitingBy(_) => format!("breaks {claim}"),
        _ => format!("is not {claim}"),
    }
}

/// As in `2 threads, size 1`.
pub(crate) fn setting(setup: &Setup, interface: &Interface) -> String {
    let threads = count(setup.threads, "thread");
    if interface.sizes == (0..=0) {
        threads
    } else {
        format!("{threads}, size {}", setup.size)
    }
}

/// As in `T0 enq(1), then T0 deq() | T1 deq()`.
pub(crate) fn scenario_in_words(scenario: Scenario, interface: &Interface) -> String {
    if interface.is_closure() {
        return "the closure".to_owned();
    }
    let program = Program::new(scenario, interface);
    let mut entries = Vec::new();
    for thread in 0..program.setup().threads {
        entries.extend(program.entries(thread).iter().map(|entry| (thread, entry)));
    }
    entries.sort_by_key(|(_, entry)| entry.planned);
    let mut words = String::new();
    let mut previous = None;
    for (thread, entry) in entries {
        words += &match previous.replace((thread, entry.phase)) {
            None => format!("{} ", thread_name(thread)),
            Some(previous) if previous == (thread, entry.phase) => " ".to_owned(),
            Some((_, Phase::Parallel)) if entry.phase == Phase::Parallel => {
                format!(" | {} ", thread_name(thread))
            }
            Some(_) => format!(", then {} ", thread_name(thread)),
        };
        words += &entry.call.to_string();
    }
    format!("{words} ({})", setting(program.setup(), interface))
}
