//! The three independent choices that make a way to run scenarios, and the engines that preset them.

use std::fmt;

use linpoint_machine::{Arrival, Config, MemoryModel, Rules};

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

/// A memory model: which values an atomic access may meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
#[non_exhaustive]
pub enum Memory {
    /// Always the latest value, as if every ordering were `SeqCst`.
    Sequential,
    /// Any value that the orderings allow, by the rules of C++20.
    Weak,
}

/// Who chooses the schedules of a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chooser {
    /// Our own [policies](crate::policy).
    Policies,
    /// loom, in the small scenarios, and our own policies besides.
    #[cfg(feature = "loom")]
    Loom,
    /// The operating system.
    System,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Preset {
    /// The name that users know it by.
    pub engine: Engine,
    /// How steps reach the machine. With `None` there is no machine, and nobody sees the steps.
    pub arrival: Option<Arrival>,
    /// With `None` it is whatever the processor does.
    pub memory: Option<Memory>,
    pub chooser: Chooser,
    /// Only what an earlier release stored runs under other rules than the latest.
    pub rules: Rules,
    /// Whether the native engine starts each execution from statics that nothing has set up yet.
    pub is_cold: bool,
}

impl Preset {
    pub const SHUTTLE: Self = Self {
        engine: Engine::Shuttle,
        arrival: Some(Arrival::Facade),
        memory: Some(Memory::Sequential),
        chooser: Chooser::Policies,
        rules: Rules::Latest,
        is_cold: false,
    };
    pub const LOOM: Self = Self {
        engine: Engine::Loom,
        arrival: Some(Arrival::Facade),
        memory: Some(Memory::Weak),
        #[cfg(feature = "loom")]
        chooser: Chooser::Loom,
        #[cfg(not(feature = "loom"))]
        chooser: Chooser::Policies,
        rules: Rules::Latest,
        is_cold: false,
    };
    pub const NATIVE: Self = Self {
        engine: Engine::Native,
        arrival: Some(Arrival::Instrumented),
        memory: Some(Memory::Sequential),
        chooser: Chooser::Policies,
        rules: Rules::Latest,
        is_cold: false,
    };
    pub const NATIVE_WEAK: Self = Self {
        memory: Some(Memory::Weak),
        ..Self::NATIVE
    };
    pub const THREADS: Self = Self {
        engine: Engine::Threads,
        arrival: None,
        memory: None,
        chooser: Chooser::System,
        rules: Rules::Latest,
        is_cold: false,
    };

    /// In the order in which they run. Real threads come last, since only the machine can meet
    /// undefined behaviour or a deadlock without harm.
    pub const ALL: &[Self] = &[
        Self::SHUTTLE,
        Self::LOOM,
        Self::NATIVE,
        Self::NATIVE_WEAK,
        Self::THREADS,
    ];

    #[must_use]
    pub fn under(self, rules: Rules) -> Self {
        Self { rules, ..self }
    }

    #[must_use]
    pub fn cold(self, is_cold: bool) -> Self {
        Self { is_cold, ..self }
    }

    pub fn sees_steps(self) -> bool {
        self.arrival.is_some()
    }

    pub fn is_weak(self) -> bool {
        self.memory == Some(Memory::Weak)
    }

    /// Whether this build of the program can run it.
    pub fn is_built(self) -> bool {
        self.arrival != Some(Arrival::Instrumented) || cfg!(linpoint_native)
    }

    /// `repeats` is how often a loop goes round unchanged before it counts as waiting.
    pub fn machine_config(self, repeats: usize) -> Config {
        Config {
            arrival: self.arrival.expect("real threads need no machine"),
            memory: if self.is_weak() {
                MemoryModel::Weak
            } else {
                MemoryModel::Sequential
            },
            rules: self.rules,
            repeats,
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

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sequential => "sequential",
            Self::Weak => "weak",
        })
    }
}
