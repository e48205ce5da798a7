//! Running one scenario in many schedules: all within a bound, or a sample.

use std::rc::Rc;

use fastrand::Rng;

use crate::engine::model::Machine;
use crate::execution::Execution;
use crate::policy::{Ending, Exhaustive, Explorer, Overtake, Pct, Pos, Random, Stall, Strategy};
use crate::scenario::Program;

/// Looks at an execution, and answers whether to go on.
pub(crate) type Inspect<'a> = &'a mut dyn FnMut(&Execution, Ending) -> bool;

/// Makes a strategy, from the attempt's number and the turns of the attempt before.
pub(crate) type Sampler = fn(attempt: usize, length: usize, rng: &mut Rng) -> Box<dyn Strategy>;

/// Every kind of random schedule in turn.
pub(crate) const MIXED: Sampler = |attempt, length, rng| match attempt % 5 {
    0 => Box::new(Overtake::new(rng.fork())),
    1 | 4 => Box::new(Pos::new(rng.fork())),
    2 => Box::new(Pct::new(rng.fork(), length)),
    _ => Box::new(Random::new(rng.fork())),
};

/// The two kinds that do best in long scenarios.
pub(crate) const OVERTAKING: Sampler = |attempt, _, rng| match attempt % 2 {
    0 => Box::new(Overtake::new(rng.fork())),
    _ => Box::new(Pos::new(rng.fork())),
};

/// One thread stalls, while the others run in short stretches or in long.
pub(crate) const STALLING: Sampler = |attempt, length, rng| match attempt % 2 {
    0 => Box::new(Stall::new(Random::new(rng.fork()), rng.fork())),
    _ => Box::new(Stall::new(Pct::new(rng.fork(), length), rng.fork())),
};

/// Tries at most `limit` schedules within the bound. Answers `true` if there is no need to try
/// more: they were all there is, or `inspect` has had enough.
pub(super) fn exhaust(
    machine: &Machine,
    program: &Rc<Program>,
    preemptions: usize,
    limit: usize,
    inspect: Inspect<'_>,
) -> bool {
    let (mut strategy, mut is_whole) = (Exhaustive::new(preemptions), true);
    for _ in 0..limit {
        let lessons = machine.lessons();
        let mut explorer = Explorer::new(&mut strategy);
        let execution = machine.run(program, &mut explorer);
        if !inspect(&execution, explorer.ending) {
            return true;
        }
        // A livelock runs to the longest execution in nearly every schedule, which teaches nothing.
        if explorer.ending == Ending::Cut {
            return false;
        }
        is_whole &= explorer.was_obeyed();
        if machine.lessons() != lessons {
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
    machine: &Machine,
    program: &Rc<Program>,
    sampler: Sampler,
    schedules: usize,
    rng: &mut Rng,
    inspect: Inspect<'_>,
) {
    let mut length = 0;
    for attempt in 0..schedules {
        let mut strategy = sampler(attempt, length, rng);
        let mut explorer = Explorer::new(&mut *strategy);
        let execution = machine.run(program, &mut explorer);
        length = execution.turns.len();
        if !inspect(&execution, explorer.ending) || explorer.ending == Ending::Cut {
            return;
        }
    }
}
