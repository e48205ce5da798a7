//! Names the culprit of a failure that is too hard for the general search.
//!
//! If the calls have an order once one answer is left out, that call is the culprit, and the order
//! shows where it does not fit. Pending calls that play no part in this are dropped. That cannot
//! save the others, since a pending call need never take effect.

use rustc_hash::{FxHashMap, FxHashSet};

use super::refutation;
use crate::check::budget::Budget;
use crate::check::problem::Problem;
use crate::check::replay::{Placed, Step};
use crate::check::solve::{self, Answer};
use crate::check::sort;
use crate::check::timeline::{PENDING, Rule, Span, Timeline};
use crate::check::{Refutation, versions};
use crate::view::{Use, View};

/// So many of the last calls to return are tried as the culprit.
const MOST_SUSPECTS: usize = 16;
/// With more answers than this, the calls that they read from are not looked for.
const MOST_READERS: usize = 64;

pub(super) fn refute(
    problem: &Problem<'_>,
    timeline: &Timeline<'_>,
    spans: &[Span],
    budget: &mut Budget<'_>,
) -> Option<Refutation> {
    let returned: Vec<_> = spans
        .iter()
        .copied()
        .filter(|span| !span.is_pending())
        .collect();
    let is_source = |span: Span| {
        returned.len() <= MOST_READERS
            && (returned.iter()).any(|reader| versions::reads_from(problem, *reader, span))
    };
    let sources: FxHashSet<_> = spans
        .iter()
        .filter(|span| is_source(**span))
        .map(|span| span.call)
        .collect();
    // A source that reads nothing itself explains more with its response than without.
    let writes_only = |span: Span| match problem.view(span) {
        Some(View::Transaction(transaction)) => {
            transaction.accesses().all(|(_, written)| written.is_some())
        }
        view => matches!(
            view,
            Some(View::Register(_, Use::Write(_) | Use::Append(_)))
        ),
    };
    let mut answered = spans.to_vec();
    answered.retain(|span| span.is_pending() && sources.contains(&span.call) && writes_only(*span));
    let answered = with_responses(spans, timeline, &answered);

    let mut suspects = returned.clone();
    sort::by_key(&mut suspects, |span| {
        std::cmp::Reverse((span.end, problem.returned(*span)))
    });
    suspects.truncate(MOST_SUSPECTS);
    let variants = [&answered[..], spans]
        .into_iter()
        .skip(usize::from(answered == spans));
    let mut trials =
        variants.flat_map(|spans| suspects.iter().map(move |suspect| (spans, *suspect)));
    trials.find_map(|(spans, culprit)| {
        let steps = order_before(problem, spans, timeline.rule, culprit, budget)?;
        let placed: FxHashSet<_> = steps.iter().map(|step| step.span.call).collect();
        let mut kept = spans.to_vec();
        kept.retain(|span| {
            !span.is_pending() || placed.contains(&span.call) || sources.contains(&span.call)
        });
        refutation(problem, &kept, &steps, culprit)
    })
}

/// `spans`, in which the `chosen` ones end as they do in the whole history.
fn with_responses(spans: &[Span], timeline: &Timeline<'_>, chosen: &[Span]) -> Vec<Span> {
    let chosen: FxHashSet<_> = chosen.iter().map(|span| span.call).collect();
    let mut others = spans.iter().copied().peekable();
    let restore = |whole: &Span| {
        let own = others.next_if(|span| span.call == whole.call)?;
        Some(if chosen.contains(&own.call) {
            *whole
        } else {
            own
        })
    };
    let restored: Vec<_> = timeline.spans.iter().filter_map(restore).collect();
    if restored.len() == spans.len() {
        restored
    } else {
        spans.to_vec()
    }
}

/// An order of the other calls, up to the last point at which `culprit` could take effect.
fn order_before(
    problem: &Problem<'_>,
    spans: &[Span],
    rule: Rule<'_>,
    culprit: Span,
    budget: &mut Budget<'_>,
) -> Option<Vec<Step>> {
    let forget = |span: &Span| {
        if *span == culprit {
            Span {
                end: PENDING,
                ..culprit
            }
        } else {
            *span
        }
    };
    let others: Vec<_> = spans.iter().map(forget).collect();
    let states = budget.states_left() / 2;
    let answer = budget.capped(states, |budget| {
        solve::solve_part(problem, &others, rule, true, budget)
    });
    let Ok(Some(Answer::Yes(order))) = answer else {
        return None;
    };
    let by_call: FxHashMap<_, _> = others.iter().map(|span| (span.call, *span)).collect();
    let step = |Placed { call, arrives, .. }| Step {
        span: by_call[&call],
        arrives,
    };
    let mut steps: Vec<_> = order.into_iter().map(step).collect();
    let is_too_late =
        |step: &Step| step.span.call == culprit.call || rule.precedes(culprit, step.span);
    steps.truncate(steps.iter().position(is_too_late).unwrap_or(steps.len()));
    Some(steps)
}
