//! Consistency conditions on weak memory.
//!
//! Happens-before stands in for real time, but one order for all calls is still too much to ask.
//! In Lamport's queue with acquire and release, the producer can enqueue and then find the queue
//! full while the consumer dequeues and then finds it empty, each with the other's index out of
//! date. So once a load was stale, each thread gets an order of its own, for each object or key:
//! one of all the calls that change the state, and of that thread's calls that only look. This
//! follows Ahamad, Neiger, Burns, Kohli and Hutto's causal memory.

use linpoint_spec::{Checker, Decision, History, Refutation, Spec, Verdict};
use rustc_hash::FxHashSet;

use super::TooHard;
use crate::causality::{CallSet, Causality};

/// The most states in which the calls are tried, to tell those that only look.
const MOST_STATES: usize = 200_000;

/// Why the history fails the checker's condition, if it does. `initial` is the checker's spec.
pub(in crate::judge) fn refute<S: Spec>(
    checker: &Checker<S>,
    initial: &S,
    history: &History,
    causality: &Causality,
) -> Result<Option<Refutation>, TooHard> {
    let precedes = |earlier, later| causality.precedes(earlier, later);
    if checker.decide_ordered(history, &precedes) == Ok(Decision::Yes) {
        return Ok(None);
    }
    let operations = history.operations();
    let all: Vec<usize> = (0..operations.len()).collect();
    if causality.stale_reads.is_empty() {
        return refute_among(checker, history, causality, &all);
    }
    let ops = (operations.iter()).map(|call| initial.decode(call.thread, &call.call));
    let ops: Vec<S::Op> = ops.collect::<Option<_>>().ok_or(TooHard)?;
    let has_objects = ops.iter().all(|op| initial.object(op).is_some());
    let has_keys = ops.iter().all(|op| initial.key(op).is_some());
    let part = |call: usize| {
        let (object, key) = (initial.object(&ops[call]), initial.key(&ops[call]));
        (object.filter(|_| has_objects), key.filter(|_| has_keys))
    };
    let mut seen = FxHashSet::default();
    for first in all.iter().copied().filter(|call| seen.insert(part(*call))) {
        let calls: Vec<usize> = (first..all.len())
            .filter(|call| part(*call) == part(first))
            .collect();
        let changers = changers(initial, &ops, history, causality, &calls)?;
        let mut threads = FxHashSet::default();
        let callers = calls.iter().map(|call| operations[*call].thread);
        for thread in callers.filter(|thread| threads.insert(*thread)) {
            let mut view = calls.clone();
            view.retain(|call| changers.contains(*call) || operations[*call].thread == thread);
            if let Some(refutation) = refute_among(checker, history, causality, &view)? {
                return Ok(Some(refutation));
            }
        }
    }
    Ok(None)
}

/// Checks the `calls` alone, which are in ascending order.
fn refute_among<S: Spec>(
    checker: &Checker<S>,
    history: &History,
    causality: &Causality,
    calls: &[usize],
) -> Result<Option<Refutation>, TooHard> {
    let invoked = |call: &usize| history.operations()[*call].invoked;
    let part = history.project(|call| calls.binary_search_by_key(&call.invoked, invoked).is_ok());
    let precedes = |earlier: usize, later: usize| causality.precedes(calls[earlier], calls[later]);
    match checker.check_ordered(&part, &precedes) {
        Ok(Verdict::Yes(_)) => Ok(None),
        Ok(Verdict::No(mut refutation)) => {
            let indices = (refutation.placed.iter_mut())
                .chain(&mut refutation.calls)
                .chain(&mut refutation.unanswered)
                .chain([&mut refutation.culprit]);
            indices.for_each(|index| *index = calls[*index]);
            Ok(Some(refutation))
        }
        _ => Err(TooHard),
    }
}

/// Those of `calls` that change the state in some order of them. Leaving any of the others out of
/// a legal order keeps it legal.
fn changers<S: Spec>(
    initial: &S,
    ops: &[S::Op],
    history: &History,
    causality: &Causality,
    calls: &[usize],
) -> Result<CallSet, TooHard> {
    let operations = history.operations();
    let foreign = (0..ops.len()).filter(|call| !calls.contains(call));
    let mut frontier = vec![(foreign.collect::<CallSet>(), initial.clone())];
    let (mut seen, mut changers) = (FxHashSet::default(), CallSet::default());
    while let Some((done, state)) = frontier.pop() {
        if !seen.insert((done, state.clone())) {
            continue;
        }
        if seen.len() > MOST_STATES {
            return Err(TooHard);
        }
        for &call in calls {
            if done.contains(call) || !done.includes(causality.pasts[call].returned) {
                continue;
            }
            let (op, answered, others) = (&ops[call], operations[call].result(), frontier.len());
            for outcome in state.clone().step(op) {
                let allowed = outcome.result.as_ref();
                let both = allowed.zip(answered);
                if both.is_none_or(|(allowed, answered)| state.fits(op, allowed, answered)) {
                    if outcome.state != state {
                        changers = changers.with(call);
                    }
                    let done = allowed.map_or(done, |_| done.with(call));
                    frontier.push((done, outcome.state));
                }
            }
            // A call that does not fit here may be one that only looks, with a stale view.
            if frontier.len() == others {
                frontier.push((done.with(call), state.clone()));
            }
        }
    }
    Ok(changers)
}
