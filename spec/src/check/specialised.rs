//! What to try on calls that no monitor takes, when the general search would be too slow.
//!
//! The cheapest go first: conditions that every good history meets, then the [`versions`] that the
//! reads show, and then a [`sweep`]. Where a sweep runs out of nodes, the fault is likely to be near.

use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Budget;
use super::problem::Problem;
use super::solve::{Answer, Failure, easy_states};
use super::sweep::{self, DeadEnd};
use super::timeline::{Rule, Span};
use super::{Limit, monitor, versions};
use crate::Value;
use crate::view::{Use, View};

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
            monitor::failure_among(problem, spans).or_else(|| read_with_no_source(problem, spans));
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

/// Each value that a call finds in a register must come from a write that starts before the call
/// ends, with no other write wholly between the two. This is Lamport's regularity.
fn read_with_no_source(problem: &Problem<'_>, spans: &[Span]) -> Option<Failure> {
    // For each value, the starts of its writes, each with the latest end up to its own.
    let mut sources = FxHashMap::<&Value, Vec<(u32, u32)>>::default();
    let (mut overwrites, mut needs) = (Vec::new(), Vec::new());
    for span in spans.iter().copied() {
        let View::Register(cell, usage) = problem.view(span)? else {
            return None;
        };
        let (found, written) = match (usage, problem.answer(span)) {
            (Use::Append(_), _) => return None,
            (Use::Read, Some(Value::Nil)) if cell.nil_is_unknown => continue,
            (Use::Read, found) => (found, None),
            (Use::Write(value), _) => (None, Some(value)),
            (Use::Cas(_, new), None) => (None, Some(new)),
            (Use::Cas(old, new), Some(Value::Bool(true))) => (Some(old), Some(new)),
            (Use::Cas(..), Some(_)) => continue,
        };
        needs.extend(found.map(|value| (span, value, value == cell.value)));
        if let Some(value) = written {
            let writes = sources.entry(value).or_default();
            writes.push((
                span.start,
                writes
                    .last()
                    .map_or(span.end, |(_, end)| span.end.max(*end)),
            ));
            overwrites.push(span);
        }
    }
    overwrites.sort_by_key(|span| span.end);
    // Of the writes that have ended by each time, the one that starts last.
    for index in 1..overwrites.len() {
        let (earlier, own) = (overwrites[index - 1], overwrites[index]);
        if earlier.start > own.start {
            overwrites[index] = Span {
                end: own.end,
                ..earlier
            };
        }
    }
    needs.into_iter().find_map(|(read, value, is_first)| {
        let last = overwrites[..overwrites.partition_point(|write| write.end < read.start)].last();
        let writes = sources.get(value).map_or(&[][..], Vec::as_slice);
        let begun = writes[..writes.partition_point(|(start, _)| *start < read.end)].last();
        let has_source = match (begun, last) {
            (_, None) => is_first || begun.is_some(),
            (begun, Some(last)) => begun.is_some_and(|(_, end)| *end > last.start),
        };
        (!has_source).then(|| Failure {
            clue: [Some(read), last.copied()]
                .into_iter()
                .flatten()
                .map(|span| span.call)
                .collect(),
            ..Failure::new(spans.to_vec(), 0)
        })
    })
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
    returned.sort_by_key(|span| span.end.abs_diff(time));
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
