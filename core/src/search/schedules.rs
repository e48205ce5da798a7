//! Running one scenario in many schedules: all within a bound, or a sample.

use std::rc::Rc;

use fastrand::Rng;

use crate::engine::Runner;
use crate::execution::Execution;
use crate::policy::{Ending, Exhaustive, Explorer, Overtake, Pct, Pos, Random, Stall, Strategy};
use crate::scenario::Program;

/// The most turns that an exhaustive search spends for each schedule that it may try. A loop that
/// is never seen to wait, as around a time-out, would make every schedule very long.
const MEAN_TURNS: u64 = 600;

/// Looks at an execution, and answers whether to go on.
pub(crate) type Inspect<'a> = &'a mut dyn FnMut(&Execution, Ending) -> bool;

/// One of the schedules that are drawn for a scenario.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    number: usize,
    threads: usize,
    /// The turns of the attempt before, as an estimate of this one's.
    length: usize,
}

/// Makes the strategy of an attempt.
pub(crate) type Sampler = fn(Attempt, &mut Rng) -> Box<dyn Strategy>;

/// Every kind of random schedule in turn. Partial order sampling finds the most, so it comes twice.
pub(crate) const MIXED: Sampler = |attempt, rng| match attempt.number % 5 {
    0 => Box::new(Overtake::new(rng.fork())),
    1 | 4 => Box::new(Pos::new(rng.fork(), attempt.threads)),
    2 => Box::new(Pct::new(rng.fork(), attempt.length, attempt.threads)),
    _ => Box::new(Random::new(rng.fork())),
};

/// The two kinds that do best in long scenarios.
pub(crate) const OVERTAKING: Sampler = |attempt, rng| match attempt.number % 2 {
    0 => Box::new(Overtake::new(rng.fork())),
    _ => Box::new(Pos::new(rng.fork(), attempt.threads)),
};

/// One thread stalls, while the others run in short stretches or in long.
pub(crate) const STALLING: Sampler = |attempt, rng| match attempt.number % 2 {
    0 => Box::new(Stall::new(Random::new(rng.fork()), rng.fork())),
    _ => {
        let others = Pct::new(rng.fork(), attempt.length, attempt.threads);
        Box::new(Stall::new(others, rng.fork()))
    }
};

/// Tries at most `limit` schedules within the bound. Answers `true` if there is no need to try
/// more: they were all there is, or `inspect` has had enough.
pub(super) fn exhaust(
    runner: &Runner,
    program: &Rc<Program>,
    preemptions: usize,
    limit: usize,
    inspect: Inspect<'_>,
) -> bool {
    let (mut strategy, mut is_whole) = (Exhaustive::new(preemptions), true);
    let most_turns = runner.statistics().turns + MEAN_TURNS * limit as u64;
    for _ in 0..limit {
        if runner.statistics().turns > most_turns {
            break;
        }
        let revisions = runner.state().spins.revisions();
        let mut explorer = Explorer::new(&mut strategy);
        let execution = runner.run(program, &mut explorer);
        if !inspect(&execution, explorer.ending) {
            return true;
        }
        // A livelock runs to the longest execution in nearly every schedule, which teaches nothing.
        if explorer.ending == Ending::Cut {
            return false;
        }
        is_whole &= explorer.was_obeyed();
        if runner.state().spins.revisions() != revisions {
            // The tree of schedules has changed shape.
            (strategy, is_whole) = (Exhaustive::new(preemptions), true);
        } else if !strategy.advance() {
            return is_whole && !strategy.has_diverged;
        }
    }
    false
}

/// Tries so many schedules of the sampler's.
pub(crate) fn sample(
    runner: &Runner,
    program: &Rc<Program>,
    sampler: Sampler,
    schedules: usize,
    rng: &mut Rng,
    inspect: Inspect<'_>,
) {
    let (threads, mut length) = (program.threads(), 0);
    for number in 0..schedules {
        let mut strategy = sampler(
            Attempt {
                number,
                threads,
                length,
            },
            rng,
        );
        let mut explorer = Explorer::new(&mut *strategy);
        let execution = runner.run(program, &mut explorer);
        length = execution.turns.len();
        if !inspect(&execution, explorer.ending) || explorer.ending == Ending::Cut {
            return;
        }
    }
}
