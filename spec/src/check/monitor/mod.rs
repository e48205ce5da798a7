//! Near-linear checks for sets, and for queues, stacks and registers with distinct values.
//!
//! A monitor takes the calls on one object or key, under one clock, and gives them by their
//! positions in the list of spans. Its order counts only once it has been replayed on the spec.

mod container;
mod cover;
mod queue;
mod register;
mod set;
mod stack;

use super::problem::Problem;
use super::replay::{self, Step};
use super::solve::{Answer, Failure};
use super::timeline::Span;
use crate::view::View;

/// Why a monitor has no order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stop {
    /// There is none.
    Fails,
    /// There is none, but there is one for the history before this time.
    FailsAt(u32),
    /// The monitor cannot tell.
    Unsure,
}

/// The answer of the monitor for these calls, if there is one and it is certain.
pub(super) fn run(problem: &Problem<'_>, spans: &[Span]) -> Option<Answer> {
    let view = problem.view(*spans.first()?)?;
    let order = match view {
        View::Container(container, _) => container::order(problem, spans, container),
        View::Member { at_first, .. } => set::order(problem, spans, at_first),
        View::Register(cell, _) => register::order(problem, spans, cell),
    };
    let good_until = match order {
        Ok(order) => return replayed(problem, spans, view, &order).map(Answer::Yes),
        Err(Stop::Unsure) => return None,
        Err(Stop::Fails) => 0,
        Err(Stop::FailsAt(time)) => time,
    };
    let is_about_values = !matches!(view, View::Member { .. });
    Some(Answer::No(Failure {
        is_about_values,
        ..Failure::new(spans.to_vec(), good_until)
    }))
}

/// The steps of a monitor's `order`, if it stands up to a replay on the spec.
fn replayed(
    problem: &Problem<'_>,
    spans: &[Span],
    view: View<'_>,
    order: &[u32],
) -> Option<Vec<Step>> {
    let calls = order.iter().map(|call| *call as usize);
    let steps: Vec<Step> = calls.clone().map(|call| spans[call].into()).collect();
    let is_right = replay::has_each_once(spans, calls.map(|call| (call, false)))
        && replay::keeps_time(&steps, 1)
        && problem.allows(&steps);
    // The monitors know nothing of capacity.
    let is_bounded = matches!(view, View::Container(container, _) if container.is_bounded);
    debug_assert!(
        is_right || is_bounded,
        "a monitor's order is wrong: {steps:?}"
    );
    is_right.then_some(steps)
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
