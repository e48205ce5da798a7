//! Chooses how to look for an order: whole or in parts, by a monitor or by search.

use super::budget::Budget;
use super::problem::Problem;
use super::replay::{self, Placed};
use super::search::Attempt;
use super::timeline::{Rule, Span, Timeline};
use super::{Limit, explain, monitor, search, specialised};

pub(super) enum Answer {
    /// The steps may be left out, unless the problem wants reasons.
    Yes(Vec<Placed>),
    No(Failure),
}

/// Calls that have no legal order, whatever the rest of the history does.
pub(super) struct Failure {
    pub spans: Vec<Span>,
    /// With one clock, a time before which nothing is wrong. It may be earlier than need be.
    pub good_until: u32,
    /// Whether a few values and their calls are likely to show the failure.
    pub is_about_values: bool,
    /// The call that hides the start of the history, if that has been dropped. It must stay.
    pub anchor: Option<Span>,
    /// Whether the general search is likely to be too slow for these calls.
    pub is_hard: bool,
    /// Calls that are likely to fail by themselves, by their indices in the history.
    pub clue: Vec<u32>,
}

impl Failure {
    pub fn new(spans: Vec<Span>, good_until: u32) -> Self {
        Self {
            spans,
            good_until,
            is_about_values: false,
            anchor: None,
            is_hard: false,
            clue: Vec::new(),
        }
    }
}

/// What a search in real time may cost on top of an easy one, if it is only a means to an end.
const DETOUR_STATES: u64 = 2_000_000;

/// What an easy search over so many calls may cost.
pub(super) fn easy_states(calls: usize) -> u64 {
    32 * calls as u64 + 4096
}

#[inline]
pub(super) fn solve(
    problem: &Problem<'_>,
    timeline: &Timeline<'_>,
    budget: &mut Budget<'_>,
) -> Result<Answer, Limit> {
    let Timeline { spans, rule, .. } = timeline;
    if spans.len() <= problem.settings.few_calls {
        return search::run(problem, spans, *rule, budget);
    }
    if timeline.relaxes_real_time {
        let attempt = |budget: &mut Budget<'_>| by_real_time(problem, timeline, budget);
        let states = (easy_states(spans.len()) + DETOUR_STATES).min(budget.states_left() / 2);
        if let Some(answer) = budget.capped(states, attempt)?.flatten() {
            return Ok(answer);
        }
        budget.settled = 0;
    }
    if rule.has_one_clock() {
        return by_parts(problem, spans, budget);
    }
    if !problem.is_short()
        && let Some(answer) = specialised::run(problem, spans, *rule, None, budget)?
    {
        return Ok(answer);
    }
    match failing_part(problem, spans, *rule, budget)? {
        Some(failure) => Ok(Answer::No(failure)),
        None => search::run(problem, spans, *rule, budget),
    }
}

/// Looks for an order of calls that cannot be split. If they are known to be too hard for the general
/// search, the specialised methods go before it.
pub(super) fn solve_part(
    problem: &Problem<'_>,
    spans: &[Span],
    rule: Rule<'_>,
    is_hard: bool,
    budget: &mut Budget<'_>,
) -> Result<Answer, Limit> {
    if rule.has_one_clock()
        && let Some(answer) = monitor::run(problem, spans)
    {
        return Ok(answer);
    }
    if is_hard && let Some(answer) = specialised::run(problem, spans, rule, None, budget)? {
        return Ok(answer);
    }
    search::run(problem, spans, rule, budget)
}

/// As [`solve_part`] with one clock. To refute a history, a search must try every order of all that
/// comes before the fault. So when it gets stuck, this first looks for a failure among fewer calls.
fn with_shortcuts(
    problem: &Problem<'_>,
    spans: &[Span],
    budget: &mut Budget<'_>,
) -> Result<Answer, Limit> {
    if let Some(answer) = monitor::run(problem, spans) {
        return Ok(answer);
    }
    let probe = |time, states, budget: &Budget<'_>| {
        explain::failure_near(problem, spans, time, Some(states), budget)
    };
    let specialised = |budget: &mut Budget<'_>| {
        specialised::run(problem, spans, Rule::ONE_CLOCK, Some(&probe), budget)
    };
    let is_long = spans.len() > problem.settings.many_calls;
    if is_long && let Some(answer) = specialised(budget)? {
        return Ok(answer);
    }
    let stall_limit = problem.settings.stall_limit;
    let stuck_at = match search::run_until_stuck(problem, spans, stall_limit, budget)? {
        Attempt::Answered(answer) => return Ok(answer),
        Attempt::StuckAt(time) => time,
    };
    let failure = monitor::failure_among(problem, spans)
        .or_else(|| explain::failure_near(problem, spans, stuck_at, None, budget));
    if let Some(failure) = failure {
        return Ok(Answer::No(failure));
    }
    if !is_long && let Some(answer) = specialised(budget)? {
        return Ok(answer);
    }
    search::run(problem, spans, Rule::ONE_CLOCK, budget)
}

/// Linearizability is far easier to decide than the weaker conditions. A linearization meets them
/// too, and the calls that spoil it often spoil them as well.
fn by_real_time(
    problem: &Problem<'_>,
    timeline: &Timeline<'_>,
    budget: &mut Budget<'_>,
) -> Result<Option<Answer>, Limit> {
    let failure = match by_parts(problem, &Timeline::real_time(problem).spans, budget)? {
        Answer::No(failure) => failure,
        yes @ Answer::Yes(_) => return Ok(Some(yes)),
    };
    let is_hard = failure.is_hard;
    if is_hard
        && !timeline.rule.has_one_clock()
        && let Some(answer) =
            specialised::run(problem, &timeline.spans, timeline.rule, None, budget)?
    {
        return Ok(Some(answer));
    }
    let suspects = explain::suspects(problem, failure, budget);
    let is_suspect = |span: &Span| {
        suspects
            .binary_search_by_key(&span.call, |span| span.call)
            .is_ok()
    };
    let spans: Vec<_> = timeline.spans.iter().copied().filter(is_suspect).collect();
    Ok(
        match solve_part(problem, &spans, timeline.rule, is_hard, budget)? {
            Answer::No(failure) => Some(Answer::No(Failure { is_hard, ..failure })),
            Answer::Yes(_) => None,
        },
    )
}

/// With one clock, the whole has an order exactly if each part has. The parts are searched
/// round-robin, so that a hard one cannot hide the plain failure of another.
fn by_parts(
    problem: &Problem<'_>,
    spans: &[Span],
    budget: &mut Budget<'_>,
) -> Result<Answer, Limit> {
    if problem.is_indivisible(spans) {
        return with_shortcuts(problem, spans, budget);
    }
    let parts = problem.parts(spans);
    let mut steps = Vec::with_capacity(if problem.wants_reasons {
        spans.len()
    } else {
        0
    });
    let mut open: Vec<_> = (0..parts.iter().len()).collect();
    let mut effort = 1_u64;
    while !open.is_empty() {
        let is_last = open.len() == 1;
        for number in std::mem::take(&mut open) {
            parts.fetch_ahead(problem, number);
            let part = parts.get(number);
            let states = if is_last {
                u64::MAX
            } else {
                effort.saturating_mul(easy_states(part.len()))
            };
            match budget.capped(states, |budget| with_shortcuts(problem, part, budget))? {
                Some(Answer::Yes(order)) => {
                    budget.settled += part.len();
                    if problem.wants_reasons {
                        steps.extend(replay::timed(order));
                    }
                }
                Some(no) => return Ok(no),
                None => open.push(number),
            }
        }
        effort = effort.saturating_mul(4);
    }
    drop(open);
    drop(parts);
    Ok(Answer::Yes(replay::merged(steps)))
}

/// A part that plainly has no order. Under any rule, the whole then has none either.
pub(super) fn failing_part(
    problem: &Problem<'_>,
    spans: &[Span],
    rule: Rule<'_>,
    budget: &mut Budget<'_>,
) -> Result<Option<Failure>, Limit> {
    let parts = problem.parts(spans);
    for part in parts.iter().filter(|part| part.len() < spans.len()) {
        let attempt = |budget: &mut Budget<'_>| solve_part(problem, part, rule, false, budget);
        if let Some(Answer::No(failure)) = budget.capped(easy_states(part.len()), attempt)? {
            return Ok(Some(failure));
        }
    }
    Ok(None)
}
