//! The engines: the ways to run a scenario. Each attacks some claims and publishes its findings.

pub(crate) mod heap;
pub(crate) mod loom;
pub(crate) mod model;
#[cfg(linpoint_native)]
mod native;
pub(crate) mod panics;
pub(crate) mod shuttle;
mod threads;

use std::fmt;
use std::sync::mpsc::Sender;
use std::time::Instant;

use linpoint_spec::{Claim, Property};

use crate::target::Target;
use crate::token::Token;
use crate::watchdog::Pulse;
use crate::{Finding, search};

/// The variable in which `linpoint test` lists the crates of the user's workspace.
#[cfg(any(feature = "cli", linpoint_native))]
pub(crate) const OWN_CRATES: &str = "LINPOINT_OWN_CRATES";

/// A way to run a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
#[non_exhaustive]
pub enum Engine {
    /// One step at a time, in schedules that the search chooses, with sequentially consistent
    /// memory.
    Shuttle,
    /// One step at a time, with weak memory: loads may be stale, and data races are found.
    Loom,
    /// Threads of the operating system. It needs no instrumentation, and sees only results.
    Threads,
    /// Like shuttle, but for code that uses plain `std`. It runs only in a build that
    /// `linpoint test` makes.
    Native,
}

impl Engine {
    /// In the order in which they run. Real threads come last, since only a model engine can meet
    /// undefined behaviour or a deadlock without harm.
    pub(crate) const ALL: &[Self] = &[Self::Shuttle, Self::Loom, Self::Native, Self::Threads];

    /// Whether the engine can run the target at all.
    pub(crate) fn suits(self, target: &Target) -> bool {
        match self {
            Self::Threads => !target.corrupts_memory,
            Self::Native => cfg!(linpoint_native),
            #[cfg(linpoint_native)]
            _ => target.is_instrumented && native::uses_sync(target),
            #[cfg(not(linpoint_native))]
            _ => target.is_instrumented,
        }
    }

    /// Whether the engine can refute the claim.
    pub(crate) fn judges(self, target: &Target, claim: Claim) -> bool {
        match self {
            Self::Shuttle => claim.property != Property::RaceFree,
            Self::Loom => {
                [Property::MemorySafe, Property::RaceFree].contains(&claim.property)
                    || Self::Threads.judges(target, claim)
            }
            Self::Native => claim.property != Property::RaceFree && !claim.property.needs_doorway(),
            Self::Threads => target.interface.condition(claim.property).is_some(),
        }
    }

    /// Publishes one finding for each of the assignment's claims.
    pub(crate) fn search(self, assignment: &Assignment) {
        match self {
            Self::Shuttle => search::run(assignment),
            Self::Loom => search::weak::run(assignment),
            #[cfg(linpoint_native)]
            Self::Native => native::search(assignment),
            // What real threads leave in statics would change what the native engine finds next.
            #[cfg(linpoint_native)]
            Self::Threads => native::isolated(self, assignment, threads::search),
            #[cfg(not(linpoint_native))]
            Self::Native => unreachable!("the native engine suits no target in this build"),
            #[cfg(not(linpoint_native))]
            Self::Threads => threads::search(assignment),
        }
    }

    /// Publishes the finding for the assignment's one claim, from what the token describes.
    pub(crate) fn replay(self, assignment: &Assignment, token: &Token) {
        match self {
            Self::Shuttle | Self::Loom => search::replay::run(assignment, token),
            #[cfg(linpoint_native)]
            Self::Native => native::replay(assignment, token),
            #[cfg(not(linpoint_native))]
            Self::Native => unreachable!("the native engine suits no target in this build"),
            Self::Threads => threads::replay(assignment, token),
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Shuttle => "shuttle",
            Self::Loom => "loom",
            Self::Threads => "threads",
            Self::Native => "native",
        })
    }
}

/// How hard to search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    /// How often a cycle must repeat on the real code to count as endless.
    pub repeats: usize,
    pub deadline: Option<Instant>,
    /// Whether the required search is done, and this one only spends what is left of the budget.
    pub is_overtime: bool,
}

impl Settings {
    pub const DEFAULT_REPEATS: usize = 1000;
    /// Fewer repeats would take ordinary retries for cycles, and more would fill the memory.
    pub const REPEATS: std::ops::RangeInclusive<usize> = 10..=100_000;

    /// The settings for searching on until `deadline`, in other scenarios and schedules.
    pub fn overtime(self, deadline: Instant) -> Self {
        Self {
            seed: crate::hash::mix(self.seed, 1),
            deadline: Some(deadline),
            is_overtime: true,
            ..self
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 0,
            repeats: Self::DEFAULT_REPEATS,
            deadline: None,
            is_overtime: false,
        }
    }
}

/// An engine's work on one subject. It holds claims, but not what is expected of them.
#[derive(Clone)]
pub(crate) struct Assignment {
    pub target: Target,
    pub claims: Vec<Claim>,
    /// The marks that must be reached before a claim counts as holding.
    pub marks: Vec<&'static str>,
    pub settings: Settings,
    /// Whether no other engine attacks these claims.
    pub is_sole_engine: bool,
    pub pulse: Pulse,
    pub findings: Sender<Finding>,
}

impl Assignment {
    /// Whether to do one more piece of work.
    pub fn allows_more(&self, is_required: bool) -> bool {
        let Settings {
            deadline,
            is_overtime,
            ..
        } = self.settings;
        (is_required || is_overtime)
            && deadline.is_none_or(|deadline| Instant::now() < deadline)
            && !self.pulse.is_called_off()
    }

    /// Hands a finding over at once, so that it survives a later hang or crash.
    pub fn publish(&self, finding: Finding) {
        // Nobody listens once the watchdog has given up.
        let _ = self.findings.send(finding);
    }
}
