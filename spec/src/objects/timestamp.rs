//! Timestamp systems: labels that tell in which order the threads last asked for one.

use crate::{Call, Effect, History, Operation, Outcomes, Spec, Value};

/// A label. Two are compared with no knowledge of any other.
pub trait Timestamp {
    /// Whether this label is later than `other`. If neither is, the higher thread's counts as later.
    fn is_later_than(&self, other: &Self) -> bool;
}

impl Timestamp for u64 {
    fn is_later_than(&self, other: &Self) -> bool {
        self > other
    }
}

/// One label for each thread. Threads are numbered from 0, and at first that is their order.
pub trait TimestampSystem {
    /// The type of the labels.
    type Label: Timestamp;

    /// Gives thread `me` a label that is later than every other thread's.
    fn label(&self, me: usize);

    /// Every thread's label.
    fn scan(&self) -> Vec<Self::Label>;
}

/// The threads from the earliest label to the latest, unless the labels have no such order.
pub fn order<L: Timestamp>(labels: &[L]) -> Option<Vec<usize>> {
    let is_after = |thread: usize, other: usize| {
        labels[thread].is_later_than(&labels[other])
            || thread > other && !labels[other].is_later_than(&labels[thread])
    };
    // The order is total exactly if each thread is after a different number of threads.
    let mut places = vec![None; labels.len()];
    for thread in 0..labels.len() {
        let earlier = (0..labels.len()).filter(|other| is_after(thread, *other));
        *places.get_mut(earlier.count())? = Some(thread);
    }
    places.into_iter().collect()
}

/// Says which scan found labels that have no [`order`], if one did.
pub fn breach_of_total_order(history: &History) -> Option<String> {
    let is_cyclic = |(call, result): &(&Operation, &Value)| {
        call.call.method() == "scan" && result.as_list().is_none()
    };
    history.answers().find(is_cyclic)?;
    Some("a scan found labels that are later than one another in a cycle".to_owned())
}

/// Says which scan put a thread before one that certainly took its label earlier, if one did.
pub fn breach_of_precedence(history: &History) -> Option<String> {
    let latest_label = |thread: &Value, counts: &dyn Fn(&Operation) -> bool| {
        history.operations().iter().rfind(|call| {
            call.call.method() == "label" && thread.as_index() == Some(call.thread) && counts(call)
        })
    };
    for (scan, result) in history.answers() {
        let threads = result.as_list().unwrap_or_default();
        for (place, first) in threads.iter().enumerate() {
            let Some(finished) = latest_label(first, &|label| label.precedes(scan)) else {
                continue;
            };
            let is_older = |second: &&Value| {
                latest_label(second, &|label| !scan.precedes(label))
                    .is_none_or(|begun| begun.precedes(finished))
            };
            if let Some(second) = threads[place + 1..].iter().find(is_older) {
                return Some(format!(
                    "a scan answered the order {result}, though {first} took its label after {second}"
                ));
            }
        }
    }
    None
}

/// A call on a timestamp system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimestampOp {
    /// `label()` by this thread answers `ok`.
    Label(usize),
    /// `scan()` answers the [`order`] of the labels.
    Scan,
}

/// The spec of a timestamp system.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TimestampSpec(Vec<usize>);

impl TimestampSpec {
    /// The threads `0..threads`, in that order.
    pub fn new(threads: usize) -> Self {
        Self((0..threads).collect())
    }
}

impl Spec for TimestampSpec {
    type Op = TimestampOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<TimestampOp> {
        match call.parts() {
            ("label", []) if thread < self.0.len() => Some(TimestampOp::Label(thread)),
            ("scan", []) => Some(TimestampOp::Scan),
            _ => None,
        }
    }

    fn step(mut self, op: &TimestampOp) -> Outcomes<Self> {
        match op {
            TimestampOp::Label(thread) => {
                self.0.retain(|other| other != thread);
                self.0.push(*thread);
                Outcomes::one((), self)
            }
            TimestampOp::Scan => Outcomes::one(self.0.clone(), self),
        }
    }

    fn effect(&self, op: &TimestampOp, _answer: Option<&Value>) -> Effect {
        match op {
            TimestampOp::Label(_) => Effect::Any,
            TimestampOp::Scan => Effect::Observes,
        }
    }
}
