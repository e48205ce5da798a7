//! Verifying an order, with no help from the search that found it.

use smallvec::{SmallVec, smallvec};

use super::Order;
use super::problem::Problem;
use super::sort;
use super::timeline::{Rule, Span, Timeline};

/// A call takes effect, or else only arrives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub span: Span,
    pub arrives: bool,
}

impl From<Span> for Step {
    fn from(span: Span) -> Self {
        Self {
            span,
            arrives: false,
        }
    }
}

/// A step of an order that has been found. It is small, since an order may have millions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placed {
    pub call: u32,
    /// The step happens no earlier than this.
    pub time: u32,
    pub arrives: bool,
}

impl From<Step> for Placed {
    fn from(Step { span, arrives }: Step) -> Self {
        Self {
            call: span.call,
            time: span.start,
            arrives,
        }
    }
}

/// So many steps, each given by its position. A long order need not be copied to be replayed.
#[derive(Clone, Copy)]
pub(super) struct Steps<'a> {
    pub count: usize,
    pub get: &'a dyn Fn(usize) -> Step,
}

/// Whether no step comes before that of a call which precedes its own.
pub(super) fn keeps_time(mut steps: impl Iterator<Item = Step>, lanes: u32) -> bool {
    let mut clocks: SmallVec<[u32; 4]> = smallvec![0; lanes as usize];
    steps.all(|Step { span, .. }| {
        let clock = &mut clocks[span.lane as usize];
        *clock = span.start.max(*clock);
        *clock < span.end
    })
}

/// Whether no call does anything after it has taken effect, and all that returned do take effect.
/// The items are a call's position among `spans`, and whether it only arrives.
pub(super) fn has_each_once(spans: &[Span], steps: impl Iterator<Item = (usize, bool)>) -> bool {
    let mut is_done: SmallVec<[bool; 32]> = smallvec![false; spans.len()];
    for (call, arrives) in steps {
        match is_done.get_mut(call) {
            None | Some(true) => return false,
            Some(is_done) => *is_done = !arrives,
        }
    }
    let mut calls = spans.iter().zip(is_done);
    calls.all(|(span, is_done)| is_done || span.is_pending())
}

/// The steps of the calls at the positions in `order`, if they are a legal order of `spans`.
pub(super) fn legal_steps(
    problem: &Problem<'_>,
    spans: &[Span],
    lanes: u32,
    order: &[u32],
) -> Option<Vec<Placed>> {
    let (count, get) = (order.len(), |at: usize| {
        Step::from(spans[order[at] as usize])
    });
    let is_legal = has_each_once(spans, order.iter().map(|call| (*call as usize, false)))
        && keeps_time((0..count).map(get), lanes.max(1))
        && problem
            .spec
            .replay(problem, Steps { count, get: &get }, None)
            .is_some();
    is_legal.then(|| (0..count).map(|at| get(at).into()).collect())
}

/// Drops the pending calls at the end of `order`, which may as well never happen.
pub(super) fn drop_idle_tail(spans: &[Span], order: &mut Vec<u32>) {
    let needed = order
        .iter()
        .rposition(|call| !spans[*call as usize].is_pending());
    order.truncate(needed.map_or(0, |last| last + 1));
}

/// The steps of `order` in time, as [`has_each_once`] takes them.
fn moves(order: &Order) -> impl Iterator<Item = (usize, bool)> + Clone {
    let arrivals = order.arrivals.iter().map(|&(at, call)| (at, call, true));
    let effects = order.operations.iter().enumerate();
    let effects = effects.map(|(at, &call)| (at, call, false));
    let mut moves: Vec<_> = arrivals.chain(effects).collect();
    // The sort is stable, so an arrival stays before the effect at its position.
    sort::by_key(&mut moves, |(at, ..)| *at);
    moves.into_iter().map(|(_, call, arrives)| (call, arrives))
}

pub(super) fn verify(problem: &Problem<'_>, timeline: &Timeline<'_>, order: &Order) -> bool {
    let Rule::Lanes(lanes) = timeline.rule else {
        unreachable!("only real time is verified")
    };
    let mut spans = timeline.spans.to_vec();
    sort::by_number(&mut spans, |span| span.call);

    let moves = moves(order);
    if !has_each_once(&spans, moves.clone()) {
        return false;
    }
    let mut steps: Vec<_> = moves
        .map(|(call, arrives)| Step {
            span: spans[call],
            arrives,
        })
        .collect();
    if !keeps_time(steps.iter().copied(), lanes) {
        return false;
    }
    // An order is legal if it is so for each object and key, whose states are far smaller.
    let parts = problem.part_numbers(&spans);
    let part = |step: &Step| parts[step.span.index()];
    sort::by_number(&mut steps, part);
    steps
        .chunk_by(|one, other| part(one) == part(other))
        .all(|steps| problem.allows(steps))
}

pub(super) fn order(steps: &[impl Into<Placed> + Copy]) -> Order {
    let (mut operations, mut arrivals) = (Vec::with_capacity(steps.len()), Vec::new());
    for step in steps {
        let Placed { call, arrives, .. } = (*step).into();
        if arrives {
            arrivals.push((operations.len(), call as usize));
        } else {
            operations.push(call as usize);
        }
    }
    Order {
        operations,
        arrivals,
    }
}

/// Gives each step the earliest time at which it can happen, so that orders can be merged.
pub(super) fn timed(steps: Vec<Placed>) -> impl Iterator<Item = Placed> {
    steps.into_iter().scan(0, |time, step| {
        *time = step.time.max(*time);
        Some(Placed {
            time: *time,
            ..step
        })
    })
}

/// One order from several [`timed`] ones.
pub(super) fn merged(mut steps: Vec<Placed>) -> Vec<Placed> {
    // Unlike the shared sorts, this one merges the runs, and needs no copy of all the steps.
    steps.sort_by_key(|step| step.time);
    steps
}
