//! What to try on calls that no monitor takes, when the general search would be too slow.
//!
//! The cheapest go first: the [`necessary`] conditions, then the [`versions`] that the
//! reads show, and then a [`sweep`]. Where a sweep runs out of nodes, the fault is likely to be near.

use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::problem::Problem;
use super::solve::{Answer, Failure, easy_states};
use super::sort;
use super::sweep::{self, DeadEnd};
use super::timeline::{Rule, Span};
use super::{Limit, monitor, necessary, versions};
use crate::Value;
use crate::view::View;

/// A container's calls are projected on at most so many values.
const MOST_PROJECTED_VALUES: usize = 256;
/// So many of the values nearest to a dead end are also tried alone.
const SINGLE_VALUES: usize = 4;

/// Looks for a failure in a short stretch of the history around a time, for so many states.
pub(super) type Probe<'a> = &'a dyn Fn(u32, u64, &Budget<'_>) -> Option<Failure>;

/// The answer for these calls, if there is a method for them. With one clock they are one part.
pub(super) fn run(
    problem: &Problem<'_>,
    spans: &[Span],
    rule: Rule<'_>,
    probe: Option<Probe<'_>>,
    budget: &mut Budget<'_>,
) -> Result<Option<Answer>, Limit> {
    let mut answer = versions::run(problem, spans, rule, budget)?;
    if answer.is_none() && rule.has_one_clock() && has_one_target(problem, spans) {
        let plain =
            monitor::failure_among(problem, spans).or_else(|| necessary::failure(problem, spans));
        let mut refuter = |dead_end: DeadEnd, budget: &mut Budget<'_>| {
            let Some(probe) = probe else { return Ok(None) };
            let states = easy_states(spans.len())
                .saturating_mul(4_u64.saturating_pow(dead_end.widenings.saturating_sub(1)));
            match problem.view(spans[0]) {
                _ if dead_end.widenings < 2 => Ok(None),
                Some(View::Container(..)) => {
                    failing_projection(problem, spans, dead_end.time, states / 4, budget)
                }
                _ => {
                    let states = (states / 8).min(budget.states_left());
                    budget.spend(states / 2)?;
                    Ok(probe(dead_end.time, states, budget))
                }
            }
        };
        answer = match plain {
            Some(failure) => Some(Answer::No(failure)),
            None => sweep::run(problem, spans, budget, &mut refuter)?,
        };
    }
    if let Some(Answer::No(failure)) = &mut answer {
        failure.is_hard = true;
        failure.is_about_values |= matches!(problem.view(spans[0]), Some(View::Container(..)));
    }
    Ok(answer)
}

fn has_one_target(problem: &Problem<'_>, spans: &[Span]) -> bool {
    problem.is_indivisible(spans)
        || spans.is_sorted_by(|one, other| problem.target(*one) == problem.target(*other))
}

/// A failure among a container's calls with some of the values near `time`. All the calls with one
/// value can be left out of a good history, and few values leave a sweep few choices.
fn failing_projection(
    problem: &Problem<'_>,
    spans: &[Span],
    time: u32,
    states: u64,
    budget: &mut Budget<'_>,
) -> Result<Option<Failure>, Limit> {
    let item = |span: Span| match problem.view(span)? {
        View::Container(_, put) => put
            .or(problem.answer(span))
            .filter(|item| **item != Value::Nil),
        _ => None,
    };
    let Some(View::Container(container, _)) = problem.view(spans[0]) else {
        return Ok(None);
    };
    let mut returned: Vec<_> = spans
        .iter()
        .copied()
        .filter(|span| !span.is_pending())
        .collect();
    sort::by_number(&mut returned, |span| span.end.abs_diff(time));
    let mut known = FxHashSet::default();
    let mut nearest: Vec<_> = returned
        .into_iter()
        .filter_map(item)
        .filter(|value| known.insert(*value))
        .collect();
    let pending_puts = spans
        .iter()
        .filter(|span| span.is_pending())
        .filter_map(|span| item(*span));
    let uncertain: FxHashSet<_> = pending_puts.collect();
    let certain: Vec<_> = nearest
        .iter()
        .copied()
        .filter(|value| !uncertain.contains(value))
        .collect();
    let all = nearest.len();
    nearest.truncate(MOST_PROJECTED_VALUES);

    let singles = nearest.chunks(1).take(SINGLE_VALUES);
    let sizes = std::iter::successors(Some(2), |size| Some(2 * size));
    let growing = sizes.map_while(|size| nearest.get(..size));
    for values in singles
        .chain(growing)
        .chain([&certain[..]])
        .filter(|values| values.len() < all)
    {
        let kept: FxHashSet<_> = values.iter().copied().chain(container.items()).collect();
        let mut projection = spans.to_vec();
        projection.retain(|span| item(*span).is_none_or(|value| kept.contains(value)));
        let attempt = |budget: &mut Budget<'_>| {
            sweep::run(problem, &projection, budget, &mut |_, _| Ok(None))
        };
        if let Some(Some(Answer::No(failure))) =
            budget.capped(states.min(64 * easy_states(projection.len())), attempt)?
        {
            return Ok(Some(failure));
        }
    }
    Ok(None)
}
