//! Near-linear checks for sets, and for queues, stacks and registers with distinct values.
//!
//! A monitor takes the calls on one object or key, under one clock, and gives them by their
//! positions in the list of spans. Its order counts only once it has been replayed on the spec.

mod container;
mod cover;
mod drain;
mod growing_set;
mod nearby;
mod queue;
mod register;
mod set;
mod stack;

use super::problem::Problem;
use super::replay::{self, Placed};
use super::solve::{Answer, Failure};
use super::timeline::Span;
use crate::view::View;
pub(super) use container::{Window, order_of_pairs};

/// Why a monitor has no order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// There is none.
    Fails,
    /// There is none, but there is one for the history before this time.
    FailsAt(u32),
    /// There is none, likely because of calls near these times.
    FailsNear([u32; 2]),
    /// The monitor cannot tell.
    Unsure,
}

/// The answer of the monitor for these calls, if there is one and it is certain.
pub(super) fn run(problem: &Problem<'_>, spans: &[Span]) -> Option<Answer> {
    let view = problem.view(*spans.first()?)?;
    let order = match view {
        View::Container(container, _) => container::order(problem, spans, container),
        View::Member {
            element, at_first, ..
        } => match set::order(problem, spans, element, at_first) {
            Err(Stop::Unsure) => growing_set::order(problem, spans),
            order => order,
        },
        View::WholeSet(_) => growing_set::order(problem, spans),
        View::Counter(..) | View::Transaction(_) | View::Lock { .. } => return None,
        View::Register(cell, _) => register::order(problem, spans, cell),
    };
    let good_until = match order {
        Ok(order) => return replayed(problem, spans, view, &order).map(Answer::Yes),
        Err(Stop::Unsure) => return None,
        Err(Stop::Fails) => 0,
        Err(Stop::FailsNear(times)) => {
            match nearby::calls(problem, spans, times).and_then(|near| run(problem, &near)) {
                no @ Some(Answer::No(_)) => return no,
                _ => 0,
            }
        }
        Err(Stop::FailsAt(time)) => time,
    };
    let reads_whole_set = |span: &Span| matches!(problem.view(*span), Some(View::WholeSet(_)));
    let is_set = matches!(view, View::Member { .. } | View::WholeSet(_));
    Some(Answer::No(Failure {
        is_about_values: !is_set,
        is_hard: is_set && spans.iter().any(reads_whole_set),
        ..Failure::new(spans.to_vec(), good_until)
    }))
}

/// The steps of a monitor's `order`, if it stands up to a replay on the spec.
pub(super) fn replayed(
    problem: &Problem<'_>,
    spans: &[Span],
    view: View<'_>,
    order: &[u32],
) -> Option<Vec<Placed>> {
    let steps = replay::legal_steps(problem, spans, 1, order);
    // The monitors know nothing of capacity, and not all about drains.
    let is_bounded = matches!(view, View::Container(container, _) if container.is_bounded);
    let drains = |span: &Span| matches!(problem.view(*span), Some(View::Container(container, _)) if container.drain_rank.is_some());
    debug_assert!(
        steps.is_some() || is_bounded || spans.iter().any(drains),
        "a monitor's order is wrong: {order:?} of {spans:?}"
    );
    steps
}

/// A failure among those calls on a container that a monitor can take, when it cannot take all.
pub(super) fn failure_among(problem: &Problem<'_>, spans: &[Span]) -> Option<Failure> {
    let View::Container(container, _) = problem.view(*spans.first()?)? else {
        return None;
    };
    match run(problem, &container::plain_calls(problem, spans, container)?)? {
        Answer::No(failure) => Some(failure),
        Answer::Yes(_) => None,
    }
}
