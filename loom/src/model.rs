//! Running a model.

use std::path::PathBuf;
use std::time::Duration;

use linpoint_core::{Memory, Test};

/// Runs `body` in many schedules, on weak memory.
///
/// # Panics
///
/// With a witness, if some execution panics in any thread, races, leaks or never ends.
#[track_caller]
pub fn model<F: Fn() + Sync + Send + 'static>(body: F) {
    Builder::new().check(body);
}

/// loom's settings. They keep its search within bounds or make its output readable. This search has
/// a fixed effort, no limit on steps and always shows lines, so none of them changes it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Builder {
    /// Any model may have 62 threads beside its first.
    pub max_threads: usize,
    /// A long execution is no failure. One that never ends is shown as a cycle.
    pub max_branches: usize,
    /// The effort is fixed.
    pub max_permutations: Option<usize>,
    /// The effort is counted in steps, so that a verdict does not depend on the computer.
    pub max_duration: Option<Duration>,
    /// Schedules with few preemptions come first, and the others are sampled too.
    pub preemption_bound: Option<usize>,
    /// A failure has a token, and is saved to run first next time.
    pub checkpoint_file: Option<PathBuf>,
    /// See [`Self::checkpoint_file`].
    pub checkpoint_interval: usize,
    /// See [`stop_exploring`](crate::stop_exploring).
    pub expect_explicit_explore: bool,
    /// Every step of a witness has its line.
    pub location: bool,
    /// A witness lists the steps.
    pub log: bool,
}

impl Builder {
    /// The values that loom starts with, since a test may compute its own from them.
    pub fn new() -> Self {
        Self {
            max_threads: crate::MAX_THREADS,
            max_branches: 1000,
            max_permutations: None,
            max_duration: None,
            preemption_bound: None,
            checkpoint_file: None,
            checkpoint_interval: 20_000,
            expect_explicit_explore: false,
            location: false,
            log: false,
        }
    }

    /// Sets the field of this name.
    pub fn checkpoint_file(&mut self, file: &str) -> &mut Self {
        self.checkpoint_file = Some(file.into());
        self
    }

    /// As [`model`].
    #[track_caller]
    pub fn check<F: Fn() + Sync + Send + 'static>(&self, body: F) {
        let mut test = Test::new(body).memory(Memory::Weak).written_for_loom();
        // Many crates run every model through one closure of their own, whose name would not tell
        // their tokens apart. The harness names each test's thread after the test.
        if let Some(name) = std::thread::current().name().filter(|it| *it != "main") {
            let owner = std::any::type_name::<F>()
                .split("::")
                .next()
                .unwrap_or_default();
            test = test.named(format!("{owner}::{name}"));
        }
        test.assert();
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}
