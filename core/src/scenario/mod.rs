//! Scenarios: which thread makes which calls, before, in parallel and after.

mod burst;
mod program;

use linpoint_machine::ThreadSet;
use linpoint_spec::Roles;

pub(crate) use burst::Burst;
pub(crate) use program::{Cursor, Effect, Entry, Program};

use crate::Setup;
use crate::object::{Interface, MAX_ARGS};

/// The most threads that a scenario has.
pub(crate) const MAX_THREADS: usize = Roles::THREAD_LIMIT;

/// The most that it has unless the roles ask for more.
pub(crate) const USUAL_THREADS: usize = Roles::MAX_THREADS;
/// The most calls that a scenario plans.
pub(crate) const MAX_CALLS: usize = 64;

/// When a call is made. Calls before and after run one at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Phase {
    Before,
    Parallel,
    After,
}

/// A call that a scenario makes. A call that acquires brings its release with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Planned {
    pub phase: Phase,
    pub thread: u8,
    /// An index into the object's methods.
    pub method: u8,
    /// For each argument, an index into its values.
    pub args: [u16; MAX_ARGS],
    /// `None` for a call that is made once.
    pub burst: Option<Burst>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Scenario {
    pub setup: Setup,
    /// Whether each thread repeats its parallel calls for ever.
    pub endless: bool,
    /// Sorted by phase, and the parallel ones by thread.
    pub calls: Vec<Planned>,
}

impl Planned {
    /// A call with the first value for each argument.
    pub fn new(phase: Phase, thread: usize, method: usize) -> Self {
        Self {
            phase,
            thread: thread as u8,
            method: method as u8,
            args: [0; MAX_ARGS],
            burst: None,
        }
    }

    /// What a scenario's calls are sorted by.
    pub fn rank(&self) -> (Phase, u8) {
        let is_parallel = self.phase == Phase::Parallel;
        (self.phase, if is_parallel { self.thread } else { 0 })
    }
}

impl Scenario {
    /// The one scenario of a closure.
    pub fn of_closure() -> Self {
        Self {
            setup: Setup {
                threads: 2,
                size: 0,
            },
            endless: false,
            calls: vec![Planned::new(Phase::Parallel, 0, 0)],
        }
    }

    /// The threads that make a call.
    pub fn active_threads(&self) -> ThreadSet {
        self.calls
            .iter()
            .map(|call| usize::from(call.thread))
            .collect()
    }

    /// Whether the scenario is one that the object and the roles allow.
    pub fn obeys(&self, interface: &Interface, roles: &Roles) -> bool {
        let is_allowed = |call: &Planned| {
            let Some(method) = interface.methods.get(usize::from(call.method)) else {
                return false;
            };
            usize::from(call.thread) < self.setup.threads
                && roles.allows(call.thread.into(), method.name)
                && (0..MAX_ARGS).all(|index| usize::from(call.args[index]) < method.reach(index))
                && (roles.allows_overlap() || call.phase == Phase::Before)
                && !(self.endless && call.phase == Phase::After)
        };
        let is_within = |limit: usize| {
            let calls_of = |thread| self.calls.iter().filter(move |call| call.thread == thread);
            let made_by = |thread| calls_of(thread).map(Planned::rounds).sum::<usize>();
            !self.endless && (self.calls.iter()).all(|call| made_by(call.thread) <= limit)
        };
        roles.thread_counts().contains(&self.setup.threads)
            && (!interface.is_closure() || *self == Self::of_closure())
            && interface.sizes.contains(&self.setup.size)
            && (1..=MAX_CALLS).contains(&self.calls.len())
            && self.calls.is_sorted_by_key(Planned::rank)
            && self.calls.iter().all(is_allowed)
            && self.has_sound_bursts()
            && interface.call_limit(roles).is_none_or(is_within)
    }
}
