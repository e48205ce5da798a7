//! Wing and Gong's search for an order of the calls, with Lowe's table of the states already seen.

use rustc_hash::FxHashSet;

use super::{CheckError, Limit, Order, Refutation, Verdict};
use crate::{History, Spec};

pub(super) fn run<S: Spec>(
    initial: &S,
    history: &History,
    precedes: &dyn Fn(usize, usize) -> bool,
    max_states: u64,
) -> Result<Verdict, CheckError> {
    let operations = history.operations();
    let decode = |(index, operation): (usize, &crate::Operation)| {
        initial
            .decode(operation.thread, &operation.call)
            .ok_or_else(|| CheckError::UnknownCall(index, operation.call.clone()))
    };
    let ops = operations
        .iter()
        .enumerate()
        .map(decode)
        .collect::<Result<Vec<_>, _>>()?;
    let mut seen = FxHashSet::default();
    let mut frontier = vec![(vec![false; ops.len()], initial.clone(), Vec::new())];
    let mut deepest: Option<Refutation> = None;
    while let Some((is_placed, state, placed)) = frontier.pop() {
        let unplaced = || (0..ops.len()).filter(|index| !is_placed[*index]);
        if unplaced().all(|index| operations[index].response.is_none()) {
            return Ok(Verdict::Yes(Order {
                operations: placed,
                arrivals: Vec::new(),
            }));
        }
        if seen.len() as u64 > max_states {
            return Ok(Verdict::Undecided(Limit::States));
        }
        for next in unplaced()
            .rev()
            .filter(|next| !unplaced().any(|other| precedes(other, *next)))
        {
            let (answer, mut allowed) = (operations[next].result(), Vec::new());
            for outcome in state.clone().step(&ops[next]) {
                let (mut is_placed, mut placed) = (is_placed.clone(), placed.clone());
                if let Some(result) = outcome.result {
                    let fits =
                        answer.is_none_or(|answer| initial.fits(&ops[next], &result, answer));
                    allowed.push(result);
                    if !fits {
                        continue;
                    }
                    is_placed[next] = true;
                    placed.push(next);
                }
                if seen.insert((is_placed.clone(), outcome.state.clone())) {
                    frontier.push((is_placed, outcome.state, placed));
                }
            }
            if answer.is_some_and(|answer| !allowed.contains(answer))
                && deepest
                    .as_ref()
                    .is_none_or(|deepest| deepest.placed.len() < placed.len())
            {
                deepest = Some(Refutation {
                    culprit: next,
                    placed: placed.clone(),
                    allowed,
                    calls: (0..ops.len()).collect(),
                    unanswered: Vec::new(),
                });
            }
        }
    }
    Ok(Verdict::No(deepest.expect(
        "a search that fails meets a call that it cannot place",
    )))
}
