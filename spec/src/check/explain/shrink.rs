//! Makes a failure smaller. Each step would leave a good history good, so it causes no failure.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::links::Links;
use crate::check::Limit;
use crate::check::budget::Budget;
use crate::check::problem::Problem;
use crate::check::search;
use crate::check::solve::{self, Answer, Failure, easy_states};
use crate::check::sort;
use crate::check::timeline::{PENDING, Rule, Span};
use crate::view::{Use, View};
use crate::{Effect, Value};

/// Shrinking may look at each call so many times, and at so many calls and states besides.
const PASSES: u64 = 8;
const SPARE_WORK: u64 = 1_000_000;
/// Forgetting an answer leaves its call in each trial, so that takes more passes.
const FORGETTING_PASSES: u64 = 256;
const MOST_FORGETTING_WORK: u64 = 4_000_000;

/// A failure of up to so many calls is small enough.
const SMALL_FAILURE: usize = 8;

/// A probe looks so far past its time, and at so many calls and states besides one for each call.
const PROBE_EVENTS: u32 = 8;
const PROBE_WORK: u64 = 10_000;

/// Zeller and Hildebrandt's delta debugging. `still_fails` is asked about ever fewer of the `seeds`.
fn minimise(
    mut seeds: Vec<u32>,
    mut still_fails: impl FnMut(&mut dyn Iterator<Item = u32>) -> Result<bool, Limit>,
) -> Result<(), Limit> {
    let mut chunk = seeds.len();
    while chunk > 1 {
        chunk = chunk.min(seeds.len()).div_ceil(2);
        // From the back, so that the earliest of several faults is the one that stays.
        let mut to = seeds.len();
        while to > 0 {
            let from = to.saturating_sub(chunk);
            if still_fails(&mut seeds[..from].iter().chain(&seeds[to..]).copied())? {
                seeds.drain(from..to);
            }
            to = from;
        }
    }
    Ok(())
}

pub(super) struct Shrinker<'a> {
    problem: &'a Problem<'a>,
    rule: Rule<'a>,
    pub failure: Failure,
    pub is_one_part: bool,
    /// It counts the calls of each trial as states, since a monitor visits none.
    budget: Budget<'a>,
    states_per_trial: u64,
}

impl<'a> Shrinker<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        rule: Rule<'a>,
        failure: Failure,
        spent: &Budget<'a>,
    ) -> Self {
        let work = PASSES * (failure.spans.len() as u64 + spent.states) + SPARE_WORK;
        let budget = spent.renewed(work, Duration::ZERO);
        let is_one_part = problem
            .part_numbers(&failure.spans)
            .iter()
            .all(|part| *part == 0);
        Self {
            problem,
            rule,
            failure,
            is_one_part,
            budget,
            states_per_trial: 2 * spent.states,
        }
    }

    pub fn shrink(&mut self) -> Result<(), Limit> {
        if !self.is_one_part
            && let Some(part) = solve::failing_part(
                self.problem,
                &self.failure.spans,
                self.rule,
                &mut self.budget,
            )?
        {
            self.failure = part;
            self.is_one_part = true;
        }
        self.follow_clue()?;
        let is_about_values = self.failure.is_about_values;
        if is_about_values {
            self.drop_unneeded_calls()?;
        }
        if self.rule.has_one_clock() && self.is_one_part {
            self.drop_the_end()?;
            if !is_about_values && self.problem.is_about_real_time() {
                self.drop_the_start()?;
            }
        }
        self.drop_unneeded_calls()?;
        self.drop_spare_takes()
    }

    /// Whether the failure is too hard for the general search, or is a large one in a long history.
    pub fn is_hard(&self) -> bool {
        let (Problem { settings, .. }, spans) = (self.problem, &self.failure.spans);
        let is_large = spans.len() > SMALL_FAILURE.min(settings.many_calls)
            && self.problem.view(spans[0]).is_some();
        self.failure.is_hard || settings.shrinks && !self.problem.is_short() && is_large
    }

    /// Whether `spans` are known to fail. If so, they are the failure from now on.
    fn adopt(&mut self, spans: &[Span]) -> Result<bool, Limit> {
        self.adopt_from(self.failure.anchor, spans)
    }

    fn adopt_from(&mut self, anchor: Option<Span>, spans: &[Span]) -> Result<bool, Limit> {
        let (problem, rule) = (&self.problem.starting_at(anchor), self.rule);
        let is_hard = self.failure.is_hard;
        self.budget.spend(spans.len() as u64)?;
        self.budget.poll(0, 0)?;
        let trial = |budget: &mut Budget<'_>| {
            if self.is_one_part || is_hard && !rule.has_one_clock() {
                solve::solve_part(problem, spans, rule, is_hard, budget)
            } else {
                search::run(problem, spans, rule, budget)
            }
        };
        let states = self.states_per_trial + easy_states(spans.len());
        let Some(Answer::No(failure)) = self.budget.capped(states, trial)? else {
            return Ok(false);
        };
        // A part of the calls need not have the anchor, and may fail only for the lack of it.
        let is_whole = anchor.is_none() || failure.spans.len() == spans.len();
        let spans = if is_whole {
            failure.spans
        } else {
            spans.to_vec()
        };
        self.failure = Failure {
            spans,
            anchor,
            is_hard,
            ..failure
        };
        Ok(true)
    }

    /// Tries the calls that the failure points to, with all that they need.
    fn follow_clue(&mut self) -> Result<(), Limit> {
        let (clue, spans) = (std::mem::take(&mut self.failure.clue), &self.failure.spans);
        if clue.is_empty() || self.failure.anchor.is_some() {
            return Ok(());
        }
        let seeds = (0..)
            .zip(spans)
            .filter(|(_, span)| clue.contains(&span.call));
        let kept = Links::new(self.problem, spans).close(seeds.map(|(position, _)| position));
        let trial: Vec<_> = kept.iter().map(|call| spans[*call as usize]).collect();
        self.adopt(&trial).map(drop)
    }

    /// Makes the calls that `forgets` picks pending, and drops the pending ones that only observe.
    fn forgetting(
        &self,
        spans: impl Iterator<Item = Span>,
        forgets: impl Fn(Span) -> bool,
    ) -> Vec<Span> {
        let forget = |mut span: Span| {
            if forgets(span) {
                span.end = PENDING;
            }
            span
        };
        spans
            .map(forget)
            .filter(|span| !(span.is_pending() && self.problem.observes(*span)))
            .collect()
    }

    /// The history as it was just after `time`.
    fn prefix(&self, spans: &[Span], time: u32) -> Vec<Span> {
        let begun = spans.iter().copied().take_while(|span| span.start < time);
        self.forgetting(begun, |span| span.end > time)
    }

    /// Looks for a failure in a stretch of history around `time`. Until one is found, and has an
    /// anchor, the calls are only suspected.
    pub fn probe(mut self, mut time: u32, more_work: u64) -> Option<Failure> {
        let work = PROBE_WORK + self.failure.spans.len() as u64 + more_work;
        if self.failure.is_hard {
            self.states_per_trial = more_work / 4;
        }
        self.budget = self.budget.renewed(work, Duration::ZERO);
        if self.failure.is_hard {
            // A sweep can tell that a call will not fit as soon as it starts.
            let running = self
                .failure
                .spans
                .iter()
                .filter(|span| span.start < time && !span.is_pending());
            time = running.fold(time, |time, span| time.max(span.end));
        }
        let until = time.saturating_add(PROBE_EVENTS).min(PENDING - 1);
        self.failure.spans = self.prefix(&self.failure.spans, until);
        self.drop_the_start().ok()?;
        self.failure.anchor.map(|_| self.failure)
    }

    /// Stops the history at the first response that makes it fail.
    fn drop_the_end(&mut self) -> Result<(), Limit> {
        let spans = self.failure.spans.clone();
        let mut ends: Vec<_> = spans.iter().map(|span| span.end).collect();
        ends.retain(|end| (self.failure.good_until..PENDING).contains(end));
        sort::numbers(&mut ends);
        ends.dedup();
        // Strides double until a prefix fails, and then the gap is halved.
        let (mut low, mut high, mut stride) = (0, ends.len(), 0);
        while low < high {
            let middle = low + stride.min((high - low) / 2);
            if self.adopt(&self.prefix(&spans, ends[middle]))? {
                high = middle;
            } else {
                low = middle + 1;
                stride = 2 * stride + 1;
            }
        }
        Ok(())
    }

    /// Starts the history at a late call that overwrites the state, or in a long history at one that
    /// shows it. The calls that overlap it may have come before it, so they count as pending.
    fn drop_the_start(&mut self) -> Result<(), Limit> {
        let (problem, spans) = (self.problem, self.failure.spans.clone());
        // One part may have several keys, if some call touches them all. No anchor hides them all.
        if !spans.is_sorted_by(|one, other| problem.target(*one) == problem.target(*other)) {
            return Ok(());
        }
        let is_long = self.failure.is_hard || !problem.is_short();
        let mut anchors = spans.iter().copied().rev().filter(|span| {
            let overwrites =
                || problem.effect(*span) == Effect::Overwrites && problem.allows(&[(*span).into()]);
            !span.is_pending() && (overwrites() || is_long && problem.shown_state(*span).is_some())
        });
        let mut tried = 0;
        // The nearest anchors are all tried, and then ever fewer.
        while let Some(anchor) = anchors.nth(tried * tried / 64) {
            let rest = spans.iter().copied().filter(|span| span.end > anchor.start);
            if rest.clone().count() == spans.len() {
                break;
            }
            let trial = self.forgetting(rest, |span| span != anchor && span.start < anchor.end);
            if self.adopt_from(Some(anchor), &trial)? {
                break;
            }
            tried += 1;
        }
        Ok(())
    }

    /// Delta debugging over calls that bring along all that they need.
    pub fn drop_unneeded_calls(&mut self) -> Result<(), Limit> {
        let spans = self.failure.spans.clone();
        let links = Links::new(self.problem, &spans);
        let anchor = spans
            .iter()
            .position(|span| Some(*span) == self.failure.anchor)
            .map(|call| call as u32);
        let mut size = spans.len();
        minimise((0..spans.len() as u32).collect(), |others| {
            let kept = links.close(others.chain(anchor));
            let trial: Vec<_> = kept.iter().map(|call| spans[*call as usize]).collect();
            let fails = trial.len() == size || self.adopt(&trial)?;
            if fails {
                size = trial.len();
            }
            Ok(fails)
        })
    }

    /// Delta debugging again, over the answers of a hard failure. A call that loses its answer counts
    /// as pending, so it can still do what the others need of it.
    pub fn forget_unneeded_answers(&mut self) -> Result<(), Limit> {
        // A container's calls go by their values, and a lock's in pairs.
        let goes_whole = |span: &Span| {
            matches!(
                self.problem.view(*span),
                Some(View::Container(..) | View::Lock { .. })
            )
        };
        if !self.is_hard() || self.failure.spans.first().is_some_and(goes_whole) {
            return Ok(());
        }
        self.failure.is_hard = true;
        let work = (FORGETTING_PASSES * self.failure.spans.len() as u64).min(MOST_FORGETTING_WORK);
        self.budget = self.budget.renewed(work + SPARE_WORK, Duration::ZERO);
        self.states_per_trial = 0;
        let (spans, anchor) = (self.failure.spans.clone(), self.failure.anchor);
        let returned = spans
            .iter()
            .filter(|span| !span.is_pending() && Some(**span) != anchor);
        let mut seeds: Vec<u32> = returned.map(|span| span.call).collect();
        sort::numbers(&mut seeds);
        minimise(seeds, |kept| {
            let kept: FxHashSet<_> = kept.collect();
            let forgets = |span: Span| Some(span) != anchor && !kept.contains(&span.call);
            self.adopt(&self.forgetting(spans.iter().copied(), forgets))
        })
    }

    /// Brings back the last hidden write of each value that is read, so that a stale read does not
    /// seem to come from nowhere. The anchor overwrites them all.
    pub fn recall_writes(&mut self, all: &[Span]) {
        let (problem, Some(anchor)) = (self.problem, self.failure.anchor) else {
            return;
        };

        let spans = &mut self.failure.spans;
        let mut wanted: FxHashSet<_> = spans
            .iter()
            .filter_map(|span| match problem.view(*span)? {
                View::Register(_, Use::Read) => problem.answer(*span),
                View::Register(_, Use::Cas(old, _)) if !span.is_pending() => Some(old),
                _ => None,
            })
            .collect();
        for span in all.iter().rev().filter(|span| span.end < anchor.start) {
            if let Some(View::Register(_, Use::Write(value))) = problem.view(*span)
                && problem.target(*span) == problem.target(anchor)
                && wanted.remove(value)
            {
                spans.push(*span);
            }
        }
        sort::by_number(spans, |span| span.start);
    }

    /// Pending takes beyond the items that are left have nothing to take. With one clock, the
    /// earliest can do all that the others can.
    fn drop_spare_takes(&mut self) -> Result<(), Limit> {
        if !self.rule.has_one_clock() || !self.is_one_part {
            return Ok(());
        }
        let Some(mut left) = self.items_left() else {
            return Ok(());
        };
        let mut spans = self.failure.spans.clone();
        spans.retain(|span| {
            let is_pending_take = span.is_pending()
                && matches!(self.problem.view(*span), Some(View::Container(_, None)));
            left -= isize::from(is_pending_take);
            !is_pending_take || left >= 0
        });
        if spans.len() < self.failure.spans.len() {
            self.adopt(&spans)?;
        }
        Ok(())
    }

    /// How many items no take has answered, if the failure is one of a container.
    fn items_left(&self) -> Option<isize> {
        let mut left = 0;
        for (position, span) in self.failure.spans.iter().enumerate() {
            let View::Container(container, put) = self.problem.view(*span)? else {
                return None;
            };
            if position == 0 {
                left += container.items().count() as isize;
            }
            match (put, self.problem.answer(*span)) {
                (Some(_), _) => left += 1,
                (None, None | Some(Value::Nil)) => {}
                (None, Some(_)) => left -= 1,
            }
        }
        Some(left)
    }
}
