//! Conditions that every good history of a register or a counter meets, and that are cheap to check.

use rustc_hash::FxHashMap;

use super::problem::Problem;
use super::solve::Failure;
use super::sort;
use super::timeline::Span;
use crate::Value;
use crate::view::{Count, Use, View};

/// A counter's failure keeps so many earlier reads, so that it can be made to start at one.
const BASELINES: usize = 8;

/// A read that no order can explain, among the calls on one object or key under one clock.
pub(super) fn failure(problem: &Problem<'_>, spans: &[Span]) -> Option<Failure> {
    read_with_no_source(problem, spans).or_else(|| count_out_of_reach(problem, spans))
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
    sort::by_number(&mut overwrites, |span| span.end);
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

/// What a call finds in a counter holds the adds that have returned before it starts, and some of
/// those that start before it ends. So it lies between the least and the most that these can make.
fn count_out_of_reach(problem: &Problem<'_>, spans: &[Span]) -> Option<Failure> {
    let View::Counter(first, _) = problem.view(*spans.first()?)? else {
        return None;
    };
    let first = problem.baseline.and_then(Value::as_int).unwrap_or(first);
    // From an add's start, one bound has its amount. From its end, the other has it too.
    let (mut starts, mut ends, mut reads) = (Vec::new(), Vec::new(), Vec::new());
    let mut furthest = first.checked_abs()?;
    for span in spans {
        let View::Counter(_, count) = problem.view(*span)? else {
            return None;
        };
        let amount = match count {
            Count::Add(amount) => amount,
            Count::Increment => 1,
            Count::Read => 0,
        };
        // A counter that may wrap around has no bounds.
        furthest = furthest.checked_add(amount.checked_abs()?)?;
        starts.push((span.start, amount));
        ends.push((span.end, amount));
        reads.extend(
            problem
                .answer(*span)
                .and_then(Value::as_int)
                .map(|found| (*span, found)),
        );
    }
    sort::by_number(&mut ends, |(end, _)| *end);
    let (started, ended) = (Totals::new(&starts), Totals::new(&ends));
    let (read, _) = reads.iter().find(|(read, found)| {
        let (maybe, surely) = (started.before(read.end), ended.before(read.start));
        let least = first + surely.gains + maybe.losses;
        let most = first + maybe.gains + surely.losses;
        !(least..=most).contains(found)
    })?;
    let earlier = reads
        .iter()
        .rev()
        .filter(|(other, _)| other.end < read.start);
    let baselines = earlier.take(BASELINES).map(|(other, _)| other.call);
    Some(Failure {
        clue: baselines.chain([read.call]).collect(),
        ..Failure::new(spans.to_vec(), 0)
    })
}

/// The sums of the positive and of the negative amounts up to a time.
#[derive(Clone, Copy, Default)]
struct Total {
    time: u32,
    gains: i64,
    losses: i64,
}

struct Totals(Vec<Total>);

impl Totals {
    /// `amounts` are in the order of their times.
    fn new(amounts: &[(u32, i64)]) -> Self {
        let totals = amounts
            .iter()
            .scan(Total::default(), |total, (time, amount)| {
                total.time = *time;
                total.gains += amount.max(&0);
                total.losses += amount.min(&0);
                Some(*total)
            });
        Self(totals.collect())
    }

    fn before(&self, time: u32) -> Total {
        let earlier = &self.0[..self.0.partition_point(|total| total.time < time)];
        earlier.last().copied().unwrap_or_default()
    }
}
