//! A set that only grows, and is read whole.
//!
//! Each read must hold all that the smaller ones do, so sorting the reads by size orders them. An
//! element is added between the last read that lacks it and the first that has it.

use rustc_hash::FxHashMap;

use super::Stop;
use crate::Value;
use crate::check::problem::Problem;
use crate::check::sort;
use crate::check::timeline::Span;
use crate::view::View;

/// The elements of `larger` that `smaller` lacks. Both are in ascending order.
fn additions<'a>(smaller: &[Value], larger: &'a [Value]) -> Result<Vec<&'a Value>, Stop> {
    let mut kept = smaller.iter().peekable();
    let added = larger
        .iter()
        .filter(|element| kept.next_if_eq(element).is_none())
        .collect();
    match kept.next().is_none() && larger.is_sorted_by(|one, other| one < other) {
        true => Ok(added),
        false => Err(Stop::Fails),
    }
}

pub(super) fn order(problem: &Problem<'_>, spans: &[Span]) -> Result<Vec<u32>, Stop> {
    let (mut at_first, mut reads) = (&[][..], Vec::new());
    // The adds of each element, in the order of their starts.
    let mut adds = FxHashMap::<&Value, Vec<u32>>::default();
    for (span, call) in spans.iter().zip(0..) {
        match (problem.view(*span), problem.answer(*span)) {
            (Some(View::WholeSet(_)), None) => {}
            (Some(View::WholeSet(first)), Some(answer)) => {
                at_first = first;
                reads.push((answer.as_list().ok_or(Stop::Fails)?, call));
            }
            (
                Some(View::Member {
                    element,
                    leaves: Some(true),
                    ..
                }),
                answer,
            ) if answer.is_none_or(|answer| *answer == Value::Unit)
                && problem.fits(*span, &true.into()) =>
            {
                adds.entry(element).or_default().push(call);
            }
            _ => return Err(Stop::Unsure),
        }
    }
    sort::by_key(&mut reads, |(elements, _)| elements.len());

    // Each call takes effect as early as it can.
    let mut timed = Vec::with_capacity(spans.len());
    let mut place = |call: u32, not_before: u32| {
        let span = spans[call as usize];
        let time = span.start.max(not_before);
        timed.push((time, call));
        if time < span.end {
            Ok(time)
        } else {
            Err(Stop::Fails)
        }
    };
    let returned = |call: &u32| !spans[*call as usize].is_pending();
    let mut held = at_first;
    for call in held
        .iter()
        .filter_map(|element| adds.remove(element))
        .flatten()
        .filter(returned)
    {
        place(call, 0)?;
    }
    // When the set has come to hold what it does, and when it was last read.
    let (mut grown, mut last_read) = (0, 0);
    for (elements, read) in reads {
        for element in additions(held, elements)? {
            let calls = adds.remove(element).ok_or(Stop::Fails)?;
            let added = place(calls[0], last_read)?;
            for call in calls[1..].iter().copied().filter(returned) {
                place(call, added)?;
            }
            grown = grown.max(added);
        }
        (held, last_read) = (elements, last_read.max(place(read, grown)?));
    }
    let mut unseen: Vec<_> = adds.into_values().flatten().filter(returned).collect();
    sort::numbers(&mut unseen);
    for call in unseen {
        place(call, last_read)?;
    }
    sort::by_number(&mut timed, |(time, _)| *time);
    Ok(timed.into_iter().map(|(_, call)| call).collect())
}
