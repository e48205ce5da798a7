//! Checks the search against threads of the operating system.
//!
//! The machine's threads are fast because they are one thread, with one set of thread-locals. Code
//! that uses thread-locals may go wrong there and nowhere else, or only elsewhere. So each witness
//! is confirmed with a new thread for each thread, and a few executions of each wave are compared.
//! At the first difference the search starts over, and then runs every execution that way.

use std::rc::Rc;

use fastrand::Rng;
use linpoint_machine::Choice;
use linpoint_spec::{Claim, Decision, History};

use super::{Bound, Counterexample, Part, Search, shrink_lasso};
use crate::engine::Runner;
use crate::generate::{After, Generator, Size};
use crate::judge::Judge;
use crate::policy::{Explorer, Random, Replay};
use crate::scenario::Program;
use crate::token::Recipe;

/// How often a witness is tried, since the subject may draw random numbers that the machine cannot
/// see.
const TRIES: usize = 3;
/// The rounds of a cycle that are run again.
const ROUNDS: usize = 12;
const COMPARISONS_PER_WAVE: usize = 2;
/// How often new threads must agree with each other, for a difference not to be chance.
const AGREEMENTS: usize = 8;

const SIZE: Size = Size {
    threads: 2..=3,
    before: 0..=3,
    parallel: 4..=8,
    after: After::Calls(0..=2),
};

/// Whether the counterexample stands. If it does not, the search must start over.
pub(super) fn confirms(search: &mut Search<'_>, claim: Claim, found: &Counterexample) -> bool {
    let runner = search.runner;
    if !search.must_start_over && runner.shares_thread_locals() {
        let program = runner.load(found.scenario.clone());
        let comes_back = |_| comes_back(runner, claim, &program, &found.recipe);
        if !runner.faithfully(|| (0..TRIES).any(comes_back)) {
            give_up_speed(search);
        }
    }
    !search.must_start_over
}

fn comes_back(runner: &Runner, claim: Claim, program: &Rc<Program>, recipe: &Recipe) -> bool {
    match recipe {
        Recipe::Run { schedule, .. } => {
            let judge = Judge {
                target: runner.target(),
                setup: *program.setup(),
            };
            judge.decide(claim, &runner.run(program, &mut Replay::new(schedule))) == Decision::No
        }
        Recipe::Lasso { lasso, .. } => {
            shrink_lasso::confirm(runner, claim, program, lasso, ROUNDS).is_some()
        }
        Recipe::Search => true,
    }
}

fn give_up_speed(search: &mut Search<'_>) {
    search.runner.become_faithful();
    search.must_start_over = true;
    (search.runner.target().outcomes.iter()).for_each(|outcomes| outcomes.clear());
}

/// Runs schedules both ways.
pub(super) struct Comparison {
    generator: Generator,
    rng: Rng,
}

impl Comparison {
    pub fn new(rng: &mut Rng) -> Self {
        Self {
            generator: Generator::new(&SIZE, rng.u64(..)),
            rng: rng.fork(),
        }
    }

    fn finds_difference(&mut self, runner: &Runner) -> bool {
        let Some(scenario) = self.generator.next(runner.target()) else {
            return false;
        };
        let (program, mut random) = (runner.load(scenario), Random::new(self.rng.fork()));
        let drawn = runner.run(&program, &mut Explorer::new(&mut random));
        let schedule = drawn.schedule.clone();
        let shared = (drawn.fingerprint(), drawn.log.history.clone());
        drop(drawn);
        let on_new_threads = || runner.faithfully(|| outcome(runner, &program, &schedule));
        let own = on_new_threads();
        own != shared
            && (1..AGREEMENTS).all(|_| on_new_threads() == own)
            && (0..TRIES).all(|_| outcome(runner, &program, &schedule) != own)
    }
}

fn outcome(runner: &Runner, program: &Rc<Program>, schedule: &[Choice]) -> (u16, History) {
    let execution = runner.run(program, &mut Replay::new(schedule));
    (execution.fingerprint(), execution.log.history.clone())
}

impl Part for Comparison {
    fn wave(&mut self, search: &mut Search<'_>) {
        let runner = search.runner;
        if runner.shares_thread_locals() {
            search.in_session(|search| {
                if (0..COMPARISONS_PER_WAVE).any(|_| self.finds_difference(runner)) {
                    give_up_speed(search);
                }
            });
        }
    }

    fn checks_the_others(&self) -> bool {
        true
    }

    fn bound(&self, search: &Search<'_>, _: Claim) -> Option<Bound> {
        search.runner.is_faithful().then_some(Bound::NewThreads)
    }
}
