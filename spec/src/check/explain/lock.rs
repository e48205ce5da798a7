//! Shortens the failure of a lock, which may depend on all its past.
//!
//! A stretch of time in which two more locks succeed than unlocks can take effect needs a pending
//! unlock, whatever happens outside it. If there are more such stretches than pending unlocks, they
//! alone are the failure. Of the calls between them, each lock can go with the unlock after it.

use rustc_hash::FxHashSet;

use crate::check::Refutation;
use crate::check::problem::Problem;
use crate::check::sort;
use crate::check::timeline::Span;
use crate::view::View;

/// A stretch is looked for among so many locks.
const MOST_LOCKS: usize = 128;

/// Disjoint stretches that each need a pending unlock, one more than there are by then.
fn stretches(locks: &[Span], unlocks: &[Span]) -> Option<Vec<(u32, u32)>> {
    let (pending, returned): (Vec<Span>, Vec<Span>) =
        unlocks.iter().partition(|span| span.is_pending());
    let ends = |spans: &[Span]| {
        let mut ends: Vec<_> = spans
            .iter()
            .filter(|span| !span.is_pending())
            .map(|span| span.end)
            .collect();
        sort::numbers(&mut ends);
        ends
    };
    let unlock_ends = ends(&returned);
    let started = |spans: &[Span], time: u32| spans.partition_point(|span| span.start < time);
    let mut stretches: Vec<(u32, u32)> = Vec::new();
    for to in ends(locks) {
        let free_from = stretches.last().map_or(0, |(_, end)| *end);
        let recent = locks[..started(locks, to)].iter().rev().take(MOST_LOCKS);
        let inside = recent.filter(|lock| lock.end <= to && lock.start >= free_from);
        let unlocks_since =
            |from: u32| started(&returned, to) - unlock_ends.partition_point(|end| *end < from);
        if let Some((first, _)) = inside
            .zip(1..)
            .find(|(first, count)| *count >= unlocks_since(first.start) + 2)
        {
            stretches.push((first.start, to));
            if stretches.len() > started(&pending, to) {
                return Some(stretches);
            }
        }
    }
    None
}

/// Leaves out of `refutation`, which is about `spans`, the calls that it can do without.
pub(super) fn shorten(
    problem: &Problem<'_>,
    spans: &[Span],
    refutation: &mut Refutation,
) -> Option<()> {
    let (mut locks, mut unlocks) = (Vec::new(), Vec::new());
    for span in spans {
        match problem.view(*span)? {
            View::Lock { acquires: true } => locks.push(*span),
            View::Lock { acquires: false } => unlocks.push(*span),
            _ => return None,
        }
    }
    let stretches = stretches(&locks, &unlocks)?;
    let is_outside = |span: &&Span| {
        let next = stretches.get(stretches.partition_point(|(_, to)| *to < span.start));
        next.is_none_or(|(from, _)| span.end < *from)
    };
    let spare: FxHashSet<_> = spans
        .iter()
        .filter(is_outside)
        .map(|span| span.index())
        .collect();
    let pairs = refutation
        .placed
        .chunks_exact(2)
        .filter(|pair| pair.iter().all(|call| spare.contains(call)));
    let dropped: FxHashSet<_> = pairs.flatten().copied().collect();
    for calls in [
        &mut refutation.calls,
        &mut refutation.placed,
        &mut refutation.unanswered,
    ] {
        calls.retain(|call| !dropped.contains(call));
    }
    Some(())
}
