//! Histories in which each read shows which calls it depends on: stores with appends, and
//! transactions on lists or on registers with distinct values.
//!
//! Each write or append makes a version of its key. A list or a string that is read shows a whole
//! chain of versions, each of which must directly follow the last. What is left to find is an order
//! of the calls that keeps each chain together, which [`graph`] does. The idea is that of Kingsbury
//! and Alvaro's Elle, on Adya's dependencies.

mod appends;
mod graph;
mod schedule;
mod transactions;

use super::Limit;
use super::budget::Budget;
use super::monitor::Stop;
use super::problem::Problem;
use super::replay;
use super::solve::{Answer, Failure};
use super::timeline::{Rule, Span};
use crate::Value;
use crate::view::{Use, View, as_text};
use appends::Copies;

/// A state of one key. Calls are given by their positions in the list of spans.
#[derive(Clone, Copy)]
struct Version {
    key: u32,
    /// `None` for the key's first state.
    writer: Option<u32>,
    /// The versions that must come directly before and after this one.
    previous: Option<u32>,
    next: Option<u32>,
}

#[derive(Default)]
struct Versions {
    all: Vec<Version>,
    /// A version, and a call that sees it.
    reads: Vec<(u32, u32)>,
    /// A read whose answer the writes and appends cannot make up, in any order.
    baseless_read: Option<u32>,
    /// Whether something was guessed, so that a failure proves nothing.
    is_guessed: bool,
    /// Whether something was left out, so that an order proves nothing.
    is_relaxed: bool,
}

impl Versions {
    fn add(&mut self, key: u32, writer: Option<u32>) -> u32 {
        self.all.push(Version {
            key,
            writer,
            previous: None,
            next: None,
        });
        self.all.len() as u32 - 1
    }

    /// Records that `later` is made from `earlier`, which rules out every other version between.
    fn chain(&mut self, earlier: u32, later: u32) -> Result<(), Stop> {
        let next = *self.all[earlier as usize].next.get_or_insert(later);
        let previous = *self.all[later as usize].previous.get_or_insert(earlier);
        match (previous, next) == (earlier, later) {
            true => Ok(()),
            false => Err(Stop::Fails),
        }
    }
}

/// The answer for these calls, if their reads show their versions.
pub(super) fn run(
    problem: &Problem<'_>,
    spans: &[Span],
    rule: Rule<'_>,
    budget: &mut Budget<'_>,
) -> Result<Option<Answer>, Limit> {
    let Rule::Lanes(lanes) = rule else {
        return Ok(None);
    };
    let view = spans.first().and_then(|first| problem.view(*first));
    for copies in [Copies::Guess, Copies::LeaveOut] {
        let mut versions = Versions::default();
        let found = match view {
            Some(View::Register(..)) => appends::find(problem, spans, copies, &mut versions),
            Some(View::Transaction(_)) => transactions::find(problem, spans, &mut versions),
            _ => break,
        };
        let order = match found.and_then(|()| graph::Graph::new(&versions, spans, lanes)) {
            Ok(graph) => schedule::order(graph, budget)?,
            Err(stop) => Err(stop),
        };
        match order {
            Ok(order) if !versions.is_relaxed => {
                let steps = replay::legal_steps(problem, spans, lanes, &order);
                debug_assert!(
                    steps.is_some(),
                    "the order of the versions is wrong: {order:?} of {spans:?}"
                );
                return Ok(steps.map(Answer::Yes));
            }
            Ok(_) | Err(Stop::Unsure) => break,
            Err(_) if versions.is_guessed && versions.baseless_read.is_none() => {}
            Err(_) => {
                let clue = versions.baseless_read.map(|read| spans[read as usize].call);
                return Ok(Some(Answer::No(Failure {
                    clue: Vec::from_iter(clue),
                    ..Failure::new(spans.to_vec(), 0)
                })));
            }
        }
    }
    Ok(None)
}

/// Whether the answer of `reader` holds something that `writer` writes or appends.
pub(super) fn reads_from(problem: &Problem<'_>, reader: Span, writer: Span) -> bool {
    let Some(answer) = problem.answer(reader) else {
        return false;
    };
    match (problem.view(reader), problem.view(writer)) {
        (Some(View::Register(_, Use::Read)), Some(View::Register(_, usage)))
            if problem.target(reader) == problem.target(writer) =>
        {
            match (usage, answer) {
                (Use::Append(tail), Value::Text(text)) => text.contains(&*as_text(tail)),
                (Use::Write(head), Value::Text(text)) => text.starts_with(&*as_text(head)),
                (Use::Write(value), _) => value == answer,
                _ => false,
            }
        }
        (Some(View::Transaction(reading)), Some(View::Transaction(writing))) => {
            let keys = reading.accesses().filter(|(_, written)| written.is_none());
            let mut reads = keys.zip(answer.as_list().unwrap_or_default());
            problem.object(reader) == problem.object(writer)
                && reads.any(|((key, _), seen)| {
                    let seen = match writing.registers {
                        Some(_) => std::slice::from_ref(seen),
                        None => seen.as_list().unwrap_or_default(),
                    };
                    let mut writes = writing.accesses().filter(|(written, _)| *written == key);
                    writes.any(|(_, value)| value.is_some_and(|value| seen.contains(value)))
                })
        }
        _ => false,
    }
}
