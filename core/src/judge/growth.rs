//! Bounded wait-freedom: whether a method's calls keep getting longer as the history grows.

use std::collections::BTreeMap;

use super::Violation;
use crate::execution::Execution;

/// Growth over fewer calls may well end at some capacity.
const FEWEST_CALLS: usize = 1_000;

/// Eighths of a method's calls, after each of which the longest call is looked up. They double, so
/// that logarithmic growth shows too, but the last stretch is short, so that growth which has ended
/// does not.
const STRETCHES: [(usize, usize); 3] = [(1, 2), (2, 4), (6, 8)];

/// Only the calls of bursts count, since they run one at a time and so no other call delays them.
pub(super) fn judge(execution: &Execution, method: Option<&str>) -> Option<Violation> {
    let notes = &execution.log.notes;
    if notes.len() < FEWEST_CALLS {
        return None;
    }
    let mut methods: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (call, note) in notes.iter().enumerate() {
        if note.is_unobserved && method.is_none_or(|claimed| claimed == note.method) {
            methods.entry(note.method).or_default().push(call);
        }
    }
    methods.values().find_map(|calls| {
        let steps = Vec::from_iter(calls.iter().map(|call| notes[*call].steps));
        let longest = growth(&steps)?.map(|it| (it + 1, calls[it]));
        Some(Violation::Growth { longest })
    })
}

/// The longest call at the end of each stretch, if each stretch has a longer one than all before it.
fn growth(steps: &[u32]) -> Option<[usize; 3]> {
    let longest = |eighths: usize| {
        let end = steps.len() * eighths / 8;
        (0..end).rev().max_by_key(|it| steps[*it]).unwrap_or(0)
    };
    let grows = |(start, end): &(usize, usize)| longest(*start) != longest(*end);
    (steps.len() >= FEWEST_CALLS && STRETCHES.iter().all(grows))
        .then(|| STRETCHES.map(|(_, end)| longest(end)))
}

#[cfg(test)]
mod tests {
    use super::growth;

    fn grows(calls: u32, steps: fn(u32) -> u32) -> bool {
        growth(&Vec::from_iter((1..=calls).map(steps))).is_some()
    }

    #[test]
    fn linear_logarithmic_and_amortised_costs_grow() {
        assert!(grows(1_150, |call| call));
        assert!(grows(1_150, u32::ilog2));
        assert!(grows(1_150, |call| if call.is_power_of_two() {
            call
        } else {
            1
        }));
    }

    #[test]
    fn costs_that_level_off_or_repeat_do_not() {
        assert!(!grows(1_150, |_| 3));
        assert!(!grows(1_150, |call| call.min(700)));
        assert!(!grows(1_150, |call| call % 512));
        assert!(!grows(999, |call| call));
    }
}
