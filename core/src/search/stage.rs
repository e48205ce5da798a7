//! A stage: scenarios of one size, how hard each is searched, and the count of those that were.

use std::hash::BuildHasher;
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::conclusion::Scenarios;
use super::schedules::{Inspect, MIXED, Sampler, sample};
use crate::engine::Runner;
use crate::generate::{After, Generator, Size};
use crate::scenario::{Program, Scenario};
use crate::target::Target;

/// The bound of the exhaustive search. Nearly every known bug needs no more preemptions.
pub(super) const PREEMPTIONS: usize = 2;
/// How many scenarios are remembered, so that a long search takes no more memory than a short one.
const REMEMBERED: usize = 1 << 13;

pub(super) struct Stage {
    pub size: Size,
    /// The most schedules of a scenario that the exhaustive search tries.
    pub exhaustive: usize,
    /// How many schedules of a scenario are sampled.
    pub sampled: usize,
    /// Draws those schedules.
    pub sampler: Sampler,
    /// The turns that the stage gets in each wave.
    pub effort: u64,
}

impl Stage {
    /// For roles that ask for more threads than usual.
    pub const CROWDED: Self = Self {
        size: Size {
            threads: 5..=8,
            before: 0..=2,
            parallel: 5..=16,
            after: After::Calls(0..=2),
        },
        exhaustive: 0,
        sampled: 12,
        sampler: MIXED,
        effort: 60_000,
    };

    /// One stream of scenarios for each stage that suits the target. Any others come last.
    pub fn generators(stages: &[Self], target: &Target, rng: &mut Rng) -> Vec<Generator> {
        let generator = |stage: &Self| Generator::new(&stage.size, rng.u64(..));
        let suited = stages.iter().filter(|stage| stage.size.suits(target));
        suited.map(generator).collect()
    }

    pub fn sample(
        &self,
        runner: &Runner,
        program: &Rc<Program>,
        rng: &mut Rng,
        inspect: Inspect<'_>,
    ) {
        sample(runner, program, self.sampler, self.sampled, rng, inspect);
    }
}

/// The scenarios that have been searched.
#[derive(Default)]
pub(super) struct Searched {
    /// By a scenario's hash, whether it has been searched exhaustively.
    known: FxHashMap<u64, bool>,
    total: Scenarios,
}

impl Searched {
    /// Whether the scenario was searched exhaustively, if it was searched at all.
    pub fn recall(&self, scenario: &Scenario) -> Option<bool> {
        self.known.get(&FxBuildHasher.hash_one(scenario)).copied()
    }

    pub fn add(&mut self, program: &Program, is_exhausted: bool) {
        let (hash, total) = (FxBuildHasher.hash_one(&program.scenario), &mut self.total);
        if !self.known.contains_key(&hash) {
            total.count += 1;
            total.exhausted += u64::from(is_exhausted);
            if self.known.len() < REMEMBERED {
                self.known.insert(hash, is_exhausted);
            }
        }
        let threads = program.scenario.active_threads().len();
        total.most_threads = total.most_threads.max(threads);
        total.most_calls = total.most_calls.max(program.calls());
    }

    pub fn total(&self) -> Scenarios {
        Scenarios {
            preemptions: PREEMPTIONS,
            ..self.total
        }
    }
}
