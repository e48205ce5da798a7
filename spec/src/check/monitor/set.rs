//! One element of a set, after Abdulla, Grahn, Jonsson, Krishna and Mishra.
//!
//! The element is there or not. A call either flips that, or must see it one way. Flips are put
//! off until some call is about to return, and then the most urgent one is used. Pending calls
//! are the least urgent.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Stop;
use crate::Value;
use crate::check::problem::{PerCall, Problem};
use crate::check::sort;
use crate::check::timeline::Span;
use crate::view::View;

enum Need {
    /// The call makes the element present, or absent.
    Flip(bool),
    /// The call sees it present, or absent.
    See(bool),
    Nothing,
}

fn need(problem: &Problem<'_>, span: Span, own: &Value) -> Result<Need, Stop> {
    let leaves = match problem.view(span) {
        Some(View::Member {
            element, leaves, ..
        }) if element == own => leaves,
        _ => return Err(Stop::Unsure),
    };
    Ok(match (leaves, problem.answer(span)) {
        (Some(present), None | Some(Value::Bool(true))) => Need::Flip(present),
        (Some(present), Some(Value::Bool(false))) => Need::See(present),
        (None, Some(Value::Bool(present))) => Need::See(*present),
        (None, None) => Need::Nothing,
        (Some(_), Some(Value::Unit)) => return Err(Stop::Unsure),
        _ => return Err(Stop::FailsAt(span.start)),
    })
}

pub(super) fn order(
    problem: &Problem<'_>,
    spans: &[Span],
    element: &Value,
    mut is_present: bool,
) -> Result<Vec<u32>, Stop> {
    let returned = spans.iter().zip(0..).filter(|(span, _)| !span.is_pending());
    let mut deadlines: PerCall<_> = returned.map(|(span, call)| (span.end, call)).collect();
    sort::by_number(&mut deadlines, |(end, _)| *end);

    let mut unopened = spans.iter().zip(0..).peekable();
    // The open calls that make the element absent, and those that make it present.
    let mut flips = [BinaryHeap::new(), BinaryHeap::new()];
    // The open calls that must see the element the other way.
    let mut watching = PerCall::new();
    let mut order = Vec::with_capacity(spans.len());
    let mut is_placed = PerCall::from_elem(false, spans.len());
    let mut place = |call: u32, is_placed: &mut [bool]| {
        order.push(call);
        is_placed[call as usize] = true;
    };
    for (deadline, due) in deadlines {
        while let Some((span, call)) = unopened.next_if(|(span, _)| span.start < deadline) {
            problem.fetch_ahead(call as usize, spans.len(), |at| spans[at]);
            match need(problem, *span, element)? {
                Need::Flip(present) => flips[usize::from(present)].push(Reverse((span.end, call))),
                Need::See(present) if present == is_present => place(call, &mut is_placed),
                Need::See(_) => watching.push(call),
                Need::Nothing => {}
            }
        }
        while !is_placed[due as usize] {
            is_present = !is_present;
            let Reverse((_, flip)) = flips[usize::from(is_present)]
                .pop()
                .ok_or(Stop::FailsAt(deadline))?;
            place(flip, &mut is_placed);
            for call in watching.drain(..) {
                place(call, &mut is_placed);
            }
        }
    }
    Ok(order)
}
