//! Calls that need not do what the spec says: dropped ones, refusals and early returns.
//!
//! What such a call may do depends on its answer and on the calls around it, and a spec sees
//! neither. So [`relax`] writes that into the call itself, and [`Lenient`] reads it back. Every call
//! keeps its index, its times and its answer.

use std::fmt::{self, Debug};

use linpoint_spec::{Call, Claim, Effect, History, Operation, Outcomes, Spec, Value};

use crate::erased::{AnyOp, AnySpec, Precedes, with_outcome};
use crate::object::{Dropping, Interface};

/// The name of a call whose arguments are a [`Leeway`], the real call, and the dropped calls that
/// it overlaps. No method in Rust could have it.
const MARKED: &str = "\0marked";
/// An outcome with this result fits every answer.
const ANY_ANSWER: Value = Value::symbol("\0any");
/// How many of the dropped calls around a call may seem to have taken effect together.
const MOST_SHADOWS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leeway {
    /// It does what the spec says.
    None,
    /// It takes no effect.
    Void,
    /// It does what the spec says, or takes no effect.
    Optional,
    /// It takes effect with any answer, or takes none.
    Unknown,
    /// It does what the spec says, and takes no effect where that is to wait.
    Impatient,
}

impl Leeway {
    const ALL: [Self; 5] = [
        Self::None,
        Self::Void,
        Self::Optional,
        Self::Unknown,
        Self::Impatient,
    ];
}

/// Whether the call's future was dropped, and `claim` is about its method.
pub(crate) fn is_dropped_under(claim: Claim, interface: &Interface, call: &Operation) -> bool {
    let is_claimed = |claimed| {
        let method = interface.method(call.call.method());
        method.is_some_and(|it| it.names().any(|name| name == claimed))
    };
    is_dropped(call) && claim.method.is_none_or(is_claimed)
}

fn is_dropped(call: &Operation) -> bool {
    call.result() == Some(&Value::CANCELLED)
}

/// The history for [`Lenient`] to judge, unless that is `history` itself. On weak memory, `order`
/// stands in for real time. The dropped calls that `cancel_safety` is about take no effect.
pub(crate) fn relax(
    interface: &Interface,
    history: &History,
    order: Option<Precedes<'_>>,
    cancel_safety: Option<Claim>,
) -> Option<History> {
    if !interface.is_lenient() {
        return None;
    }
    let calls = history.operations();
    let in_real_time = |earlier: usize, later: usize| calls[earlier].precedes(&calls[later]);
    let precedes = order.unwrap_or(&in_real_time);
    let overlap = |one, other| one != other && !precedes(one, other) && !precedes(other, one);
    let is_lent = |call: &Operation| {
        let method = interface.method(call.call.method());
        is_dropped(call) && method.is_some_and(|it| !matches!(it.dropping, Dropping::Counts(_)))
    };
    let dropped = Vec::from_iter((0..calls.len()).filter(|index| is_lent(&calls[*index])));
    let (mut relaxed, mut busy_until) = (None, 0);
    for (index, call) in calls.iter().enumerate() {
        let end = call.response.as_ref().map_or(usize::MAX, |it| it.at);
        let is_contended = busy_until > call.invoked
            || calls.get(index + 1).is_some_and(|next| next.invoked < end);
        busy_until = end.max(busy_until);
        let (Some(method), Some(answer)) = (interface.method(call.call.method()), call.result())
        else {
            continue;
        };
        let is_contended =
            || is_contended || order.is_some() && (0..calls.len()).any(|it| overlap(index, it));
        let is_safe = || cancel_safety.is_some_and(|it| is_dropped_under(it, interface, call));
        let mut own = call.call.clone();
        let leeway = match method.dropping {
            Dropping::Counts(name) if is_dropped(call) => {
                own = Call::new(name, []);
                Leeway::None
            }
            Dropping::MayTakeEffect if is_dropped(call) && !is_safe() => Leeway::Unknown,
            _ if is_dropped(call) => Leeway::Void,
            _ if method.early_answer.as_ref() == Some(answer) => Leeway::Optional,
            _ if method.refusal.as_ref() != Some(answer) => Leeway::None,
            _ if is_contended() => Leeway::Optional,
            _ => Leeway::Impatient,
        };
        let shadows = dropped.iter().filter(|other| overlap(index, **other));
        let shadows = (shadows.filter(|_| leeway == Leeway::None)).take(MOST_SHADOWS);
        let shadows = shadows.map(|other| encode(calls[*other].thread, &calls[*other].call));
        let mut shadows = shadows.peekable();
        if leeway != Leeway::None || is_dropped(call) || shadows.peek().is_some() {
            let first = [(leeway as u8).into(), encode(call.thread, &own)];
            let marked = Call::new(MARKED, first.into_iter().chain(shadows));
            (relaxed.get_or_insert_with(|| history.clone())).replace_call(index, marked);
        }
    }
    relaxed
}

fn encode(thread: usize, call: &Call) -> Value {
    let head = [thread.into(), Value::from(call.method())];
    head.into_iter().chain(call.args().to_vec()).collect()
}

/// A spec that also takes the calls that [`relax`] has marked.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Lenient(pub AnySpec);

#[derive(Clone, Debug)]
pub(crate) struct LenientOp {
    own: AnyOp,
    leeway: Leeway,
    /// The dropped calls that it overlaps. A fair semaphore hands a permit to a pending future and
    /// gets it back at the drop, so a call that only looks may see them as having taken effect.
    shadows: Vec<AnyOp>,
}

impl Lenient {
    fn decode_marked(&self, encoded: &Value) -> Option<AnyOp> {
        let [thread, Value::Text(method), args @ ..] = encoded.as_list()? else {
            return None;
        };
        (self.0).decode(thread.as_index()?, &Call::new(method, args.to_vec()))
    }

    /// What `op` answers, without changing anything, after some of its shadows.
    fn glimpses(&self, op: &LenientOp) -> Vec<Value> {
        let mut states = vec![self.0.clone()];
        for shadow in &op.shadows {
            let outcomes = states.iter().flat_map(|state| state.clone().step(shadow));
            let later = Vec::from_iter(outcomes.map(|outcome| outcome.state));
            states.extend(later);
        }
        let glimpses = states[1..].iter().flat_map(|state| {
            let outcomes = state.clone().step(&op.own).into_iter();
            outcomes.filter_map(move |it| it.result.filter(|_| it.state == *state))
        });
        glimpses.collect()
    }
}

impl Spec for Lenient {
    type Op = LenientOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<LenientOp> {
        let (MARKED, [leeway, own, shadows @ ..]) = call.parts() else {
            return Some(LenientOp {
                own: self.0.decode(thread, call)?,
                leeway: Leeway::None,
                shadows: Vec::new(),
            });
        };
        Some(LenientOp {
            own: self.decode_marked(own)?,
            leeway: *Leeway::ALL.get(leeway.as_index()?)?,
            shadows: (shadows.iter().map(|it| self.decode_marked(it))).collect::<Option<_>>()?,
        })
    }

    fn step(self, op: &LenientOp) -> Outcomes<Self> {
        if op.leeway == Leeway::Void {
            return Outcomes::one(ANY_ANSWER, self);
        } else if op.leeway == Leeway::None && op.shadows.is_empty() {
            return self.0.step(&op.own).map(Self);
        }
        let own = self.0.clone().step(&op.own).map(Self);
        match op.leeway {
            Leeway::None => {
                let glimpses = self.glimpses(op).into_iter();
                own.or(glimpses.map(|answer| (answer, self.clone())).collect())
            }
            Leeway::Impatient if !own.must_wait() => own,
            Leeway::Unknown => own
                .into_iter()
                .fold(Outcomes::one(ANY_ANSWER, self), |all, it| {
                    with_outcome(all, it.result.map(|_| ANY_ANSWER), it.state)
                }),
            _ => own.or(Outcomes::one(ANY_ANSWER, self)),
        }
    }

    fn fits(&self, op: &LenientOp, allowed: &Value, answered: &Value) -> bool {
        *allowed == ANY_ANSWER || self.0.fits(&op.own, allowed, answered)
    }

    fn effect(&self, op: &LenientOp, answer: Option<&Value>) -> Effect {
        match op.leeway {
            Leeway::None if op.shadows.is_empty() => self.0.effect(&op.own, answer),
            Leeway::Void => Effect::Observes,
            _ => Effect::Any,
        }
    }

    fn key(&self, op: &LenientOp) -> Option<Value> {
        self.0.key(&op.own)
    }

    fn object<'a>(&self, op: &'a LenientOp) -> Option<&'a str> {
        self.0.object(&op.own)
    }
}

impl Debug for Lenient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
