//! What the calls of a burst do, in outline: at which call each feature first shows.

use linpoint_machine::hash::mix;
use linpoint_machine::{Action, Step};
use rustc_hash::FxHashMap;

use crate::scenario::{Effect, Entry, Scenario};

/// A value has wrapped if it falls from at least this to less than half of what it was.
const SMALLEST_WRAP: u64 = 7;
/// Larger values are taken for pointers and hashes, which fall at random.
const LARGEST_WRAP: u64 = 1 << 17;

/// Where each call takes more steps than the last, depth soon costs too much to go there on a guess.
const CHEAP_STEPS: usize = 50_000;

/// The calls at which a feature shows, counted from 0 and without releases.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub first: usize,
    pub second: Option<usize>,
}

/// A feature is a line that follows another, a value that wraps, or a size of allocation.
#[derive(Default)]
pub(crate) struct Trail {
    pub features: FxHashMap<u64, Sighting>,
    /// The most steps of one call.
    pub longest_call: usize,
    /// How many of the first calls took `CHEAP_STEPS` at most, together.
    pub cheap_calls: usize,
    pub steps: usize,
    /// How many calls have begun.
    calls: usize,
    /// A hash of the latest step's line, or of the method at the start of a call.
    line: u64,
    /// Whether the latest call has taken an unobserved step.
    has_steps: bool,
}

impl Trail {
    pub(super) fn begin_execution(&mut self) {
        self.calls = 0;
    }

    pub(super) fn begin_call(&mut self, entry: &Entry, scenario: &Scenario) {
        let is_release = entry.effect == Effect::Release;
        let method = scenario.calls[usize::from(entry.planned)].method;
        self.calls += usize::from(!is_release);
        self.line = mix(method.into(), is_release.into());
        self.has_steps = false;
    }

    pub(super) fn step(&mut self, step: &Step) {
        let line = mix(step.action as u64, step.site.identity());
        self.note(mix(self.line, line));
        (self.line, self.has_steps) = (line, true);
        let writes = matches!(step.action, Action::Store | Action::Update);
        let is_count = (SMALLEST_WRAP..LARGEST_WRAP).contains(&step.read);
        // A signed value wraps to below zero, which is the upper end here.
        if writes && is_count && (step.written < step.read / 2 || step.written > u64::MAX / 2) {
            self.note(mix(line, step.read.ilog2().into()));
        }
    }

    /// A buffer that grows inside a lock takes no step of its own, but it allocates.
    #[cfg(linpoint_native)]
    pub(super) fn allocate(&mut self, size: usize) {
        self.note(mix(!self.line, size.max(1).ilog2().into()));
    }

    pub(super) fn end_call(&mut self, steps: usize) {
        if self.has_steps {
            self.note(mix(self.line, 0));
        }
        self.steps += steps;
        if self.steps <= CHEAP_STEPS {
            self.cheap_calls = self.calls;
        }
        self.longest_call = self.longest_call.max(steps);
    }

    fn note(&mut self, feature: u64) {
        let call = self.calls - 1;
        let sighting = self.features.entry(feature).or_insert(Sighting {
            first: call,
            second: None,
        });
        if call > sighting.first {
            sighting.second.get_or_insert(call);
        }
    }
}
