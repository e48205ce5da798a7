//! Snapshots: one register for each thread, all read in one call.

use crate::{Call, Effect, Outcomes, Spec, Value};

/// A snapshot object for threads that are numbered from 0.
pub trait Snapshot<T> {
    /// Replaces the value of thread `me`.
    fn update(&self, me: usize, value: T);

    /// The value of every thread, for thread `me`.
    fn scan(&self, me: usize) -> Vec<T>;
}

/// A call on a snapshot object.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SnapshotOp {
    /// `update(value)` by this thread answers `ok`.
    Update(usize, Value),
    /// `scan()` answers the list of the threads' values.
    Scan,
}

/// The spec of a snapshot object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SnapshotSpec(Vec<Value>);

impl SnapshotSpec {
    /// The threads `0..threads` each start with `value`.
    pub fn new(threads: usize, value: impl Into<Value>) -> Self {
        Self(vec![value.into(); threads])
    }
}

impl Spec for SnapshotSpec {
    type Op = SnapshotOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<SnapshotOp> {
        match call.parts() {
            ("update", [value]) if thread < self.0.len() => {
                Some(SnapshotOp::Update(thread, value.clone()))
            }
            ("scan", []) => Some(SnapshotOp::Scan),
            _ => None,
        }
    }

    fn step(mut self, op: &SnapshotOp) -> Outcomes<Self> {
        match op {
            SnapshotOp::Update(thread, value) => {
                self.0[*thread] = value.clone();
                Outcomes::one((), self)
            }
            SnapshotOp::Scan => Outcomes::one(self.0.clone(), self),
        }
    }

    fn effect(&self, op: &SnapshotOp, _answer: Option<&Value>) -> Effect {
        match op {
            SnapshotOp::Update(..) => Effect::Any,
            SnapshotOp::Scan => Effect::Observes,
        }
    }
}
