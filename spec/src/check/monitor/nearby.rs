//! Narrows a monitor's failure in a long history to the values near where it showed.
//!
//! Shrinking would find the same calls, but only after many passes over the whole history.

use rustc_hash::FxHashSet;

use crate::Value;
use crate::check::problem::Problem;
use crate::check::timeline::Span;
use crate::view::{Use, View};

/// A call is near a time if it starts or ends within so many events of it.
const REACH: u32 = 256;
/// A shorter history is shrunk whole.
const FEWEST_CALLS: usize = 16 * REACH as usize;

/// All calls with the values of those near `times`, the other calls near them, and the pending
/// takes. If all of `spans` have an order, so do these.
pub(super) fn calls(problem: &Problem<'_>, spans: &[Span], times: [u32; 2]) -> Option<Vec<Span>> {
    if spans.len() < FEWEST_CALLS {
        return None;
    }
    let is_near = |span: &Span| {
        let is_near = |time: &u32| time.abs_diff(span.start).min(time.abs_diff(span.end)) < REACH;
        times.iter().any(is_near)
    };
    // The outer `None` is for a call that links two values.
    let value = |span: Span| match problem.view(span)? {
        View::Container(_, put) => Some(
            put.or(problem.answer(span))
                .filter(|item| **item != Value::Nil),
        ),
        View::Register(_, Use::Read) => Some(problem.answer(span)),
        View::Register(_, Use::Write(value)) => Some(Some(value)),
        _ => None,
    };
    let mut values: FxHashSet<_> = spans
        .iter()
        .filter(|span| is_near(span))
        .filter_map(|span| value(*span)?)
        .collect();
    if let Some(View::Container(container, _)) = problem.view(spans[0]) {
        values.extend(container.items());
    }
    let mut kept = Vec::new();
    for span in spans {
        if value(*span)?.map_or(span.is_pending() || is_near(span), |value| {
            values.contains(value)
        }) {
            kept.push(*span);
        }
    }
    (2 * kept.len() < spans.len()).then_some(kept)
}
