//! Consistency conditions on weak memory.
//!
//! Happens-before stands in for real time, but one order for all calls is still too much to ask.
//! In Lamport's queue with acquire and release, the producer can enqueue and then find the queue
//! full while the consumer dequeues and then finds it empty, each with the other's index out of
//! date. So once an access was stale, each thread gets an order of its own, for each object or key:
//! one of all the calls that change the state, and of that thread's calls that only look. This
//! follows Ahamad, Neiger, Burns, Kohli and Hutto's causal memory. A subject that is totally ordered
//! asks for the one order all the same.

use linpoint_machine::{CallSet, Causality};
use linpoint_spec::{Decision, History, Operation, Refutation, Spec, Verdict};
use rustc_hash::FxHashSet;

use super::TooHard;
use crate::erased::{AnyChecker, AnyOp, AnySpec};
use crate::judge::sequel::renumber;

/// The most states in which the calls are tried, to tell those that only look.
const MOST_STATES: usize = 200_000;

/// Why the history fails the checker's condition, if it does. `initial` is the checker's spec.
pub(super) fn refute(
    checker: &dyn AnyChecker,
    initial: &AnySpec,
    history: &History,
    causality: &Causality,
    is_totally_ordered: bool,
) -> Result<Option<Refutation>, TooHard> {
    let precedes = |earlier, later| causality.precedes(earlier, later);
    if checker.decide(history, Some(&precedes)) == Ok(Decision::Yes) {
        return Ok(None);
    }
    let operations = history.operations();
    if is_totally_ordered || causality.stale.is_empty() {
        let all: Vec<usize> = (0..operations.len()).collect();
        return refute_among(checker, history, causality, &all);
    }
    let decode = |operation: &Operation| initial.decode(operation.thread, &operation.call);
    let ops: Option<Vec<AnyOp>> = operations.iter().map(decode).collect();
    let ops = ops.ok_or(TooHard)?;
    for calls in independent_parts(initial, &ops) {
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

/// The calls on each object and key, in the order of their first calls.
fn independent_parts(spec: &AnySpec, ops: &[AnyOp]) -> Vec<Vec<usize>> {
    let has_objects = ops.iter().all(|op| spec.object(op).is_some());
    let has_keys = ops.iter().all(|op| spec.key(op).is_some());
    let part_of = |call: usize| {
        let (object, key) = (spec.object(&ops[call]), spec.key(&ops[call]));
        (object.filter(|_| has_objects), key.filter(|_| has_keys))
    };
    let mut parts: Vec<Vec<usize>> = Vec::new();
    for call in 0..ops.len() {
        let own = part_of(call);
        match parts.iter_mut().find(|part| part_of(part[0]) == own) {
            Some(part) => part.push(call),
            None => parts.push(vec![call]),
        }
    }
    parts
}

/// Checks the `calls` alone, which are in ascending order.
fn refute_among(
    checker: &dyn AnyChecker,
    history: &History,
    causality: &Causality,
    calls: &[usize],
) -> Result<Option<Refutation>, TooHard> {
    let invoked = |call: &usize| history.operations()[*call].invoked;
    let part = history.project(|call| calls.binary_search_by_key(&call.invoked, invoked).is_ok());
    let precedes = |earlier: usize, later: usize| causality.precedes(calls[earlier], calls[later]);
    match checker.check(&part, Some(&precedes)) {
        Ok(Verdict::Yes(_)) => Ok(None),
        Ok(Verdict::No(mut refutation)) => {
            renumber(&mut refutation, &|index| calls[index]);
            Ok(Some(refutation))
        }
        _ => Err(TooHard),
    }
}

/// Those of `calls` that change the state in some order of them. Leaving any of the others out of
/// a legal order keeps it legal.
fn changers(
    initial: &AnySpec,
    ops: &[AnyOp],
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
            let (op, answered) = (&ops[call], operations[call].result());
            let mut has_fitted = false;
            for outcome in state.clone().step(op) {
                if let (Some(allowed), Some(answered)) = (&outcome.result, answered)
                    && !state.fits(op, allowed, answered)
                {
                    continue;
                }
                has_fitted = true;
                if outcome.state != state {
                    changers = changers.with(call);
                }
                // With no result, the call has only arrived at a rendezvous.
                let done = outcome.result.map_or(done, |_| done.with(call));
                frontier.push((done, outcome.state));
            }
            // A call that does not fit here may be one that only looks, with a stale view.
            if !has_fitted {
                frontier.push((done.with(call), state.clone()));
            }
        }
    }
    Ok(changers)
}
