//! Which call must take effect before which, under each condition.

use rustc_hash::FxHashMap;

use super::CheckError;
use super::problem::{PerCall, Problem};
use super::sort;
use crate::Property;

/// A strict partial order on the indices of calls.
pub(super) type Precedes<'a> = &'a dyn Fn(usize, usize) -> bool;

/// The end of a call whose answer is not known.
pub(super) const PENDING: u32 = u32::MAX;

/// The time in which a call must take effect. No span starts at a time when one ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub call: u32,
    /// Only spans in one lane are ordered.
    pub lane: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn index(self) -> usize {
        self.call as usize
    }

    pub fn is_pending(self) -> bool {
        self.end == PENDING
    }
}

/// How to read the order from the spans.
#[derive(Clone, Copy)]
pub(super) enum Rule<'a> {
    /// A span precedes those in its lane that start after its end. There are so many lanes.
    Lanes(u32),
    /// The times do not count.
    Given(Precedes<'a>),
}

impl Rule<'_> {
    pub const ONE_CLOCK: Self = Self::Lanes(1);

    /// Whether one clock orders all calls. Only then do legal orders of the parts make one of the
    /// whole (Herlihy and Wing's locality), and has every prefix of a good history an order too.
    pub fn has_one_clock(self) -> bool {
        matches!(self, Self::Lanes(..=1))
    }

    pub fn precedes(self, earlier: Span, later: Span) -> bool {
        match self {
            Self::Lanes(_) => earlier.lane == later.lane && earlier.end < later.start,
            Self::Given(precedes) => {
                !earlier.is_pending()
                    && earlier.call != later.call
                    && precedes(earlier.index(), later.index())
            }
        }
    }
}

pub(super) struct Timeline<'a> {
    /// In the order of their starts, as is every list of spans that a search or a monitor takes.
    pub spans: PerCall<Span>,
    pub rule: Rule<'a>,
    /// Whether real time orders all that this timeline does, and perhaps more.
    pub relaxes_real_time: bool,
}

impl<'a> Timeline<'a> {
    #[inline]
    pub fn new(problem: &Problem<'_>, given: Option<Precedes<'a>>) -> Result<Self, CheckError> {
        let mut timeline = Self::real_time(problem);
        timeline.rule = given.map_or(Rule::ONE_CLOCK, Rule::Given);
        match problem.settings.condition {
            Property::Linearizable
            | Property::StrictlySerializable
            | Property::Regular
            | Property::Safe => {}
            Property::SequentiallyConsistent | Property::Serializable => {
                timeline.put_in_lanes(|span| problem.operation(span).thread);
                timeline.relaxes_real_time = true;
            }
            Property::QuiescentlyConsistent => timeline.widen_to_quiescence(problem),
            other => return Err(CheckError::NotACondition(other)),
        }
        Ok(timeline)
    }

    #[inline]
    pub fn real_time(problem: &Problem<'_>) -> Self {
        let spans = problem
            .operations
            .iter()
            .zip(0..)
            .map(|(operation, call)| Span {
                call,
                lane: 0,
                start: operation.invoked as u32,
                end: operation
                    .response
                    .as_ref()
                    .map_or(PENDING, |response| response.at as u32),
            });
        Self {
            spans: spans.collect(),
            rule: Rule::ONE_CLOCK,
            relaxes_real_time: false,
        }
    }

    fn put_in_lanes<K: Eq + std::hash::Hash>(&mut self, lane_of: impl Fn(Span) -> K) {
        let mut lanes = FxHashMap::default();
        for span in &mut self.spans {
            let next = lanes.len() as u32;
            span.lane = *lanes.entry(lane_of(*span)).or_insert(next);
        }
        self.rule = Rule::Lanes(lanes.len() as u32);
    }

    /// Stretches each span from its object's moment of rest before it to the one after it.
    fn widen_to_quiescence(&mut self, problem: &Problem<'_>) {
        let rule = self.rule;
        self.put_in_lanes(|span| problem.object(span));
        sort::by_number(&mut self.spans, |span| span.lane);
        for object in self.spans.chunk_by_mut(|one, other| one.lane == other.lane) {
            match rule {
                Rule::Lanes(_) => widen_by_clock(object),
                Rule::Given(_) => widen_by_order(object, rule),
            }
        }
        sort::by_number(&mut self.spans, |span| span.start);
        if rule.has_one_clock() {
            // By locality, it does no harm to order the objects' spans among each other.
            self.spans.iter_mut().for_each(|span| span.lane = 0);
            self.rule = rule;
            self.relaxes_real_time = true;
        }
    }
}

fn stretch(busy: &mut [Span], start: u32, end: u32) {
    for span in busy {
        span.start = start;
        span.end = if span.is_pending() { PENDING } else { end };
    }
}

fn widen_by_clock(mut spans: &mut [Span]) {
    while let Some(first) = spans.first().copied() {
        let (mut count, mut quiescent_at) = (1, first.end);
        while let Some(span) = spans.get(count).filter(|span| span.start < quiescent_at) {
            count += 1;
            quiescent_at = quiescent_at.max(span.end);
        }
        let (busy, later) = spans.split_at_mut(count);
        let last_end = busy
            .iter()
            .map(|span| span.end)
            .filter(|end| *end != PENDING)
            .max();
        stretch(busy, first.start, last_end.unwrap_or(PENDING));
        spans = later;
    }
}

/// With no clock, a moment of rest is a cut such that all calls before it precede all after it.
fn widen_by_order(spans: &mut [Span], rule: Rule<'_>) {
    let all = spans.to_vec();
    let rank = |span: &Span| {
        let earlier = all.iter().filter(|other| rule.precedes(**other, *span));
        (earlier.count() as u32, *span)
    };
    let mut ranked: Vec<_> = all.iter().map(rank).collect();
    sort::by_number(&mut ranked, |(rank, _)| *rank);
    for (span, (_, next)) in spans.iter_mut().zip(ranked) {
        *span = next;
    }
    let (mut from, mut last) = (0, 0);
    for next in 0..spans.len() {
        let overlapping =
            (next..spans.len()).rfind(|other| !rule.precedes(spans[next], spans[*other]));
        last = last.max(overlapping.unwrap_or(next));
        if last == next {
            // Any times will do that put each busy stretch wholly before the next.
            let start = 2 * from as u32;
            stretch(&mut spans[from..=last], start, start + 1);
            from = last + 1;
        }
    }
}
