//! Turns a failure into a small one, and names the call that cannot be placed.

mod links;
mod lock;
mod omission;
mod shrink;

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::problem::Problem;
use super::replay::{self, Step};
use super::solve::{Failure, easy_states};
use super::timeline::{Rule, Span, Timeline};
use super::{Limit, Refutation, Verdict, search};
use crate::Property;
use crate::check::sort;
use shrink::Shrinker;

/// How long past its deadline a check may look for the culprit of a failure that it has found.
const GRACE: Duration = Duration::from_secs(1);
/// What the search for the culprit may cost, on top of what finding the failure did.
const CULPRIT_STATES: u64 = 500_000;

/// A few calls that fail in real time. Under any order, the calls left out cannot save them.
pub(super) fn suspects(problem: &Problem<'_>, failure: Failure, spent: &Budget<'_>) -> Vec<Span> {
    let mut shrinker = Shrinker::new(problem, Rule::ONE_CLOCK, failure, spent);
    // At a limit, the suspects are just more than they need be.
    _ = shrinker.drop_unneeded_calls();
    shrinker.failure.spans
}

/// A failure in a short stretch of one part's calls, around `time`. Calls that are too hard for the
/// general search come with the number of states that this may take.
pub(super) fn failure_near(
    problem: &Problem<'_>,
    spans: &[Span],
    time: u32,
    hard_states: Option<u64>,
    spent: &Budget<'_>,
) -> Option<Failure> {
    if !problem.is_about_real_time() {
        return None;
    }
    let suspected = Failure {
        is_hard: hard_states.is_some(),
        ..Failure::new(spans.to_vec(), 0)
    };
    Shrinker::new(problem, Rule::ONE_CLOCK, suspected, spent).probe(time, hard_states.unwrap_or(0))
}

pub(super) fn explain(
    problem: &Problem<'_>,
    timeline: &Timeline<'_>,
    failure: Failure,
    spent: &Budget<'_>,
) -> Verdict {
    let mut shrinker = Shrinker::new(problem, timeline.rule, failure, spent);
    if problem.settings.shrinks {
        // At a limit, the failure is just larger than it need be.
        _ = shrinker.shrink();
        _ = shrinker.forget_unneeded_answers();
        shrinker.recall_writes(&timeline.spans);
    }
    let is_one_part = shrinker.is_one_part;
    let (is_hard, Failure { spans, anchor, .. }) = (shrinker.is_hard(), shrinker.failure);
    let problem = &problem.starting_at(anchor);
    let finished = |mut refutation: Refutation| {
        refutation.baseline = anchor
            .filter(|_| problem.baseline.is_some())
            .map(Span::index);
        if is_hard
            && problem.settings.shrinks
            && problem.is_about_real_time()
            && timeline.rule.has_one_clock()
            && is_one_part
        {
            lock::shorten(problem, &spans, &mut refutation);
        }
        if is_hard && problem.settings.condition == Property::QuiescentlyConsistent {
            // A forgotten answer would undo the moments of rest after it.
            refutation.unanswered.clear();
        }
        refutation
    };

    let states = spent.states + easy_states(spans.len()) + CULPRIT_STATES;
    if is_hard {
        let mut budget = spent.renewed(4 * states, GRACE);
        if let Some(refutation) = omission::refute(problem, timeline, &spans, &mut budget) {
            return Verdict::No(finished(refutation));
        }
    }
    // The general search also gives a second opinion on a monitor's.
    let mut budget = spent.renewed(states, GRACE);
    let (has_order, deepest) = search::deepest(problem, &spans, timeline.rule, &mut budget);
    assert_ne!(
        has_order,
        Ok(true),
        "two checks disagree about {spans:?}: is a hint of the spec wrong?"
    );
    let limit = has_order.err().unwrap_or(Limit::States);
    let refutation = deepest.and_then(|steps| refute(problem, &spans, timeline.rule, &steps));
    refutation
        .map(finished)
        .map_or(Verdict::Undecided(limit), Verdict::No)
}

/// What is wrong with the most urgent call after `steps`, if anything.
fn refute(
    problem: &Problem<'_>,
    spans: &[Span],
    rule: Rule<'_>,
    steps: &[Step],
) -> Option<Refutation> {
    let is_placed: FxHashSet<_> = replay::order(steps).operations.into_iter().collect();
    let mut left = spans.to_vec();
    left.retain(|span| !span.is_pending() && !is_placed.contains(&span.index()));
    sort::by_key(&mut left, |span| (span.end, problem.returned(*span)));
    let culprit = *left
        .iter()
        .find(|span| !left.iter().any(|other| rule.precedes(*other, **span)))?;
    refutation(problem, spans, steps, culprit)
}

/// `None` if `culprit` can in fact take effect after `steps`.
fn refutation(
    problem: &Problem<'_>,
    spans: &[Span],
    steps: &[Step],
    culprit: Span,
) -> Option<Refutation> {
    let mut allowed = problem.replay(steps, Some(culprit))?;
    allowed.sort_unstable();
    allowed.dedup();
    if allowed.iter().any(|result| problem.fits(culprit, result)) {
        return None;
    }

    let mut spans = spans.to_vec();
    sort::by_number(&mut spans, |span| span.call);
    let calls = spans.iter().map(|span| span.index()).collect();
    spans.retain(|span| span.is_pending() && problem.operation(*span).response.is_some());
    let unanswered = spans.into_iter().map(Span::index).collect();
    Some(Refutation {
        culprit: culprit.index(),
        placed: replay::order(steps).operations,
        allowed,
        calls,
        unanswered,
        baseline: None,
    })
}
