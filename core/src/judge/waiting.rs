//! Whether a spec tells stuck calls to wait.
//!
//! The question becomes one of linearizability. A marker call is put into the history, and the
//! spec is wrapped so that from the marker on it refuses every state in which a stuck call could
//! take effect.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use linpoint_machine::{CONTROLLER, panics};
use linpoint_spec::{Call, Checker, Decision, History, Outcomes, Spec, Value};

use crate::erased::{AnyOp, AnySpec, Precedes, with_outcome};
use crate::object::Interface;
use crate::oracle::MOST_STATES;

/// The thread that makes the marker call.
const MARKER: usize = CONTROLLER;
/// Added to a stuck call's thread, so that decoding can tell it from that thread's earlier calls.
const STUCK: usize = MARKER + 1;

#[derive(Clone, Debug)]
struct Watched {
    state: AnySpec,
    is_watching: bool,
    /// The same in every state. Each has whether it may wait behind another.
    stuck: Rc<[(AnyOp, bool)]>,
}

#[derive(Clone, Debug)]
enum WatchedOp {
    Ordinary(AnyOp),
    /// It may arrive at a rendezvous, but it never answers.
    Stuck(AnyOp),
    Marker,
}

impl PartialEq for Watched {
    fn eq(&self, other: &Self) -> bool {
        (&self.state, self.is_watching) == (&other.state, other.is_watching)
    }
}

impl Eq for Watched {}

impl Hash for Watched {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.state, self.is_watching).hash(hasher);
    }
}

impl Spec for Watched {
    type Op = WatchedOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        match thread {
            MARKER => Some(WatchedOp::Marker),
            STUCK.. => self
                .state
                .decode(thread - STUCK, call)
                .map(WatchedOp::Stuck),
            _ => self.state.decode(thread, call).map(WatchedOp::Ordinary),
        }
    }

    fn step(self, op: &Self::Op) -> Outcomes<Self> {
        let Self {
            state,
            is_watching,
            stuck,
        } = self;
        let (outcomes, is_watching, may_answer) = match op {
            WatchedOp::Ordinary(op) => (state.step(op), is_watching, true),
            WatchedOp::Stuck(op) => (state.step(op), is_watching, false),
            WatchedOp::Marker => (Outcomes::one((), state), true, true),
        };
        let all_wait = |state: &AnySpec| {
            let waits = |op: &AnyOp| state.clone().step(op).must_wait();
            let has_line = || stuck.iter().any(|(op, _)| waits(op));
            (stuck.iter()).all(|(op, is_in_line)| waits(op) || *is_in_line && has_line())
        };
        outcomes
            .into_iter()
            .filter(|outcome| may_answer || outcome.result.is_none())
            .filter(|outcome| !is_watching || all_wait(&outcome.state))
            .fold(Outcomes::wait(), |allowed, outcome| {
                let next = Self {
                    state: outcome.state,
                    is_watching,
                    stuck: stuck.clone(),
                };
                with_outcome(allowed, outcome.result, next)
            })
    }

    fn fits(&self, op: &Self::Op, allowed: &Value, answered: &Value) -> bool {
        match op {
            WatchedOp::Ordinary(op) => self.state.fits(op, allowed, answered),
            _ => allowed == answered,
        }
    }
}

/// Whether some linearization has all the `stuck` calls waiting from event `since` on. On weak memory,
/// `order` stands in for real time. The marker still follows all that has returned by then, since
/// every store becomes visible in the end.
pub(super) fn may_wait(
    interface: &Interface,
    initial: AnySpec,
    history: &History,
    order: Option<Precedes<'_>>,
    since: usize,
    stuck: &[usize],
) -> Decision {
    let operations = history.operations();
    let decode = |index: &usize| {
        let (thread, call) = (operations[*index].thread, &operations[*index].call);
        let is_in_line = (interface.method(call.method())).is_some_and(|it| it.waits_in_line);
        Some((initial.decode(thread, call)?, is_in_line))
    };
    let stuck_ops = stuck.iter().filter_map(decode).collect();
    let watched = Watched {
        state: initial,
        is_watching: false,
        stuck: stuck_ops,
    };
    let checker = Checker::new(watched).max_states(MOST_STATES / 100);
    let marked = with_marker(history, since, stuck);
    let marker = operations.partition_point(|call| call.invoked < since);
    let original = |call: usize| call - usize::from(call > marker);
    let decide = || match order {
        None => checker.decide(&marked).ok(),
        Some(order) => {
            let calls = marked.operations();
            let precedes = |earlier: usize, later: usize| match [earlier, later].contains(&marker) {
                true => calls[earlier].precedes(&calls[later]),
                false => order(original(earlier), original(later)),
            };
            checker.decide_ordered(&marked, &precedes).ok()
        }
    };
    // A spec that was written for short histories may overflow in a long one.
    (panics::catch(decide).ok().flatten()).unwrap_or(Decision::Undecided)
}

/// The history with the marker call just before event `since`, and the `stuck` calls moved to
/// threads of their own.
fn with_marker(history: &History, since: usize, stuck: &[usize]) -> History {
    let operations = history.operations();
    // For each event its call, and the result if it is a response.
    let mut events = vec![None; history.now() + 1];
    for (index, operation) in operations.iter().enumerate() {
        events[operation.invoked] = Some((index, None));
        if let Some(response) = &operation.response {
            events[response.at] = Some((index, Some(&response.result)));
        }
    }
    let mut marked = History::new();
    let mut new_index = vec![0; operations.len()];
    for (position, event) in events.into_iter().enumerate() {
        if position == since {
            let marker = marked.invoke(MARKER, Call::new("wait", []));
            marked.respond(marker, ());
        }
        match event {
            Some((index, Some(result))) => marked.respond(new_index[index], result.clone()),
            Some((index, None)) => {
                let offset = if stuck.contains(&index) { STUCK } else { 0 };
                let operation = &operations[index];
                new_index[index] = marked.invoke(operation.thread + offset, operation.call.clone());
            }
            None => {}
        }
    }
    marked
}
