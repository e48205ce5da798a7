//! What tells one fault from another.
//!
//! One mistake gives many witnesses, with other values, threads and bystanders. A signature keeps
//! only the kind of violation and the places in the code that it turns on.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash};
use std::mem::discriminant;

use linpoint_machine::{Fault, Site, ThreadSet, Turn};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Violation;
use crate::execution::{Calls, Execution};
use crate::scenario::MAX_CALLS;

/// Its hashes are the same in every process of one program, and are never stored.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Signature {
    kind: u64,
    places: BTreeSet<u64>,
    /// Whether the machine stopped at these places, so that they do not depend on shrinking.
    pub is_crash: bool,
}

impl Signature {
    /// The execution should be shrunk, or its chance preemptions count as places.
    pub fn new(violation: &Violation, execution: &Execution) -> Self {
        let culprit = match violation {
            Violation::Inconsistent(refutation) => Some(refutation.culprit),
            Violation::Overlap { newcomer, .. } | Violation::UnorderedHolds { newcomer, .. } => {
                Some(*newcomer)
            }
            _ => None,
        };
        let kind = discriminant(violation);
        match violation {
            Violation::Race(steps) => {
                Self::at(kind, steps.map(|it| execution.steps[it].site.identity()))
            }
            Violation::Cycle { turns, victims } => {
                Self::at(kind, stuck_at(execution, *turns, *victims))
            }
            Violation::Fault(fault) => Self::of_crash(fault)
                .unwrap_or_else(|| Self::of_run((kind, discriminant(fault)), None, execution)),
            _ => Self::of_run(kind, culprit, execution),
        }
    }

    /// The signature of a fault that names its own place. A node that is freed too early has many
    /// users, so it goes by the line that frees it.
    pub fn of_crash(fault: &Fault) -> Option<Self> {
        let place = match fault {
            Fault::Panic { panic, .. } if panic.place.is_some() => hash(&panic.place),
            Fault::Panic { panic, .. } => hash(&panic.message),
            Fault::UseAfterFree { freed: site, .. }
            | Fault::DoubleFree { first: site, .. }
            | Fault::NullPointer { used: site }
            | Fault::Leak { allocated: site }
            | Fault::Crash { site, .. } => site.identity(),
            _ => return None,
        };
        Some(Self {
            is_crash: true,
            ..Self::at(discriminant(fault), [place])
        })
    }

    /// A run in which threads get in each other's way goes by where they do. Any other goes by its
    /// culprit's method, by whether it is long, and by all the methods and lines that it runs.
    fn of_run(kind: impl Hash, culprit: Option<usize>, execution: &Execution) -> Self {
        let interference = interference(execution);
        if !interference.is_empty() {
            return Self::at(kind, interference);
        }
        let calls = execution.log.history.operations();
        let methods = calls.iter().map(|it| hash(it.call.method()));
        let lines = execution.steps.iter().map(|step| step.site.identity());
        let culprit = culprit.map(|call| calls[call].call.method());
        let is_deep = calls.len() > MAX_CALLS;
        Self::at((kind, culprit, is_deep), methods.chain(lines))
    }

    fn at(kind: impl Hash, places: impl IntoIterator<Item = u64>) -> Self {
        Self {
            kind: hash(kind),
            places: places.into_iter().collect(),
            is_crash: false,
        }
    }

    /// Whether the two show one fault: they are of one kind, and one has all the other's places.
    pub fn matches(&self, other: &Self) -> bool {
        self.kind == other.kind
            && (self.places.is_subset(&other.places) || other.places.is_subset(&self.places))
    }
}

fn hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

/// A line, as one of a method's.
fn place(execution: &Execution, call: Option<usize>, site: Site) -> u64 {
    let method = call.map_or("", |call| execution.log.notes[call].method);
    hash((method, site.identity()))
}

/// The lines on both sides of each preemption, and those of the stale accesses.
fn interference(execution: &Execution) -> Vec<u64> {
    let (mut places, mut preempted) = (Vec::new(), FxHashSet::default());
    for (index, turn) in execution.turns.iter().enumerate() {
        let (steps, call) = (execution.steps_of(index), turn.call());
        if preempted.remove(&usize::from(turn.thread)) {
            places.extend(steps.first().map(|step| place(execution, call, step.site)));
        }
        let next = execution.turns.get(index + 1);
        // A burst takes no turns, so only its calls show that it came in between.
        let intervenes = |next: &Turn| next.thread != turn.thread || next.events > turn.events + 1;
        if !turn.completes_call && next.is_some_and(intervenes) {
            preempted.insert(usize::from(turn.thread));
            places.extend(steps.last().map(|step| place(execution, call, step.site)));
        }
    }
    for status in preempted
        .into_iter()
        .map(|thread| execution.threads[thread])
    {
        let next = status.operation.zip(status.site);
        places.extend(next.map(|(call, site)| place(execution, Some(call), site)));
    }
    for stale in execution.causality.iter().flat_map(|it| &it.stale) {
        let call = execution.turn_of(stale.access).call();
        places.push(place(execution, call, execution.steps[stale.access].site));
    }
    places
}

/// The methods of the `victims`, and the lines at which they loop or sleep in the last `turns`.
fn stuck_at(execution: &Execution, turns: usize, victims: ThreadSet) -> Vec<u64> {
    let pending = victims.iter().filter_map(|it| execution.pending(it));
    let mut places: Vec<u64> = pending.map(|call| hash(call.method)).collect();
    let cycle = execution.turns.iter().enumerate().rev().take(turns);
    for (index, turn) in cycle.filter(|(_, turn)| victims.contains(turn.thread.into())) {
        let steps = execution.steps_of(index).iter();
        places.extend(steps.map(|step| place(execution, turn.call(), step.site)));
    }
    places
}
