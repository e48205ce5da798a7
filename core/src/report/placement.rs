//! Where calls take effect, and the states that the spec passes through.

#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only pages show it"))]

use std::fmt::{self, Write};

use linpoint_spec::{History, Refutation, Spec, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::words::printable;

/// A state is cut off after so many bytes.
const LONGEST_STATE: usize = 240;
/// The most states that a nondeterministic spec is followed in at once.
const MOST_ALTERNATIVES: usize = 8;

/// A call's linearization point.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Point {
    /// The index of the call in the history.
    pub operation: usize,
    /// The spec's state afterwards, if the order alone settles it.
    pub state: Option<String>,
}

/// The call that cannot be placed.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Impasse {
    pub operation: usize,
    /// The spec's state in which the call was tried.
    pub state: Option<String>,
    /// What the spec allows it to answer there. It is empty if the call must wait.
    pub allowed: Vec<String>,
}

/// An order of calls, as far as it goes.
#[derive(Clone, Debug, Default)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Placement {
    pub points: Vec<Point>,
    pub impasse: Option<Impasse>,
}

/// A spec's first state, with its type erased.
pub(crate) trait FirstState {
    /// Steps the spec through `order`. Calls in `unanswered` may answer anything.
    fn follow(
        &self,
        history: &History,
        order: &[usize],
        unanswered: &[usize],
        culprit: Option<(usize, &[Value])>,
    ) -> Placement;

    /// The best order that a refutation has, and the call at which it ends.
    fn follow_refutation(&self, history: &History, refutation: &Refutation) -> Placement {
        let culprit = Some((refutation.culprit, &refutation.allowed[..]));
        self.follow(history, &refutation.placed, &refutation.unanswered, culprit)
    }
}

impl<S: Spec + 'static> FirstState for S {
    fn follow(
        &self,
        history: &History,
        order: &[usize],
        unanswered: &[usize],
        culprit: Option<(usize, &[Value])>,
    ) -> Placement {
        let decode = |index: usize| {
            let operation = &history.operations()[index];
            self.decode(operation.thread, &operation.call)
        };
        // Independent keys and objects are followed apart, so a state shows only what matters.
        let is_keyed = (order.iter().copied())
            .chain(culprit.map(|(index, _)| index))
            .all(|index| decode(index).is_some_and(|op| self.key(&op).is_some()));
        let part = |op: &S::Op| {
            let object = self.object(op).map(str::to_owned);
            (object, self.key(op).filter(|_| is_keyed))
        };
        let unanswered = FxHashSet::from_iter(unanswered.iter().copied());
        let mut parts: FxHashMap<_, Vec<S>> = FxHashMap::default();
        let mut take_effect = |index: usize| {
            let op = decode(index)?;
            let states = parts.entry(part(&op)).or_insert_with(|| vec![self.clone()]);
            let answer = history.operations()[index].result();
            let answer = answer.filter(|_| !unanswered.contains(&index));
            *states = step(self, std::mem::take(states), &op, answer);
            describe(states)
        };
        let point = |&operation: &usize| Point {
            operation,
            state: take_effect(operation),
        };
        let points = order.iter().map(point).collect();
        let impasse = culprit.map(|(operation, allowed)| Impasse {
            operation,
            state: decode(operation).and_then(|op| {
                let first = std::slice::from_ref(self);
                describe(parts.get(&part(&op)).map_or(first, Vec::as_slice))
            }),
            allowed: allowed.iter().map(ToString::to_string).collect(),
        });
        Placement { points, impasse }
    }
}

/// The states after `op` has answered `answer`. There is none once the trail is lost.
fn step<S: Spec>(spec: &S, states: Vec<S>, op: &S::Op, answer: Option<&Value>) -> Vec<S> {
    let mut next = Vec::new();
    for outcome in states.into_iter().flat_map(|state| state.step(op)) {
        let fits = |result| answer.is_none_or(|answer| spec.fits(op, result, answer));
        if outcome.result.as_ref().is_some_and(fits) && !next.contains(&outcome.state) {
            next.push(outcome.state);
        }
    }
    if next.len() > MOST_ALTERNATIVES {
        next.clear();
    }
    next
}

fn describe<S: Spec>(states: &[S]) -> Option<String> {
    let (first, others) = states.split_first()?;
    let mut text = Clipped(String::new());
    let whole = write!(text, "{first:?}")
        .and_then(|()| (others.iter()).try_for_each(|other| write!(text, " or {other:?}")));
    Some(printable(&text.0) + if whole.is_ok() { "" } else { " ..." })
}

/// Stops the formatting of a long state, whose cost would grow with the history.
struct Clipped(String);

impl Write for Clipped {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            if self.0.len() >= LONGEST_STATE {
                return Err(fmt::Error);
            }
            self.0.push(character);
        }
        Ok(())
    }
}
