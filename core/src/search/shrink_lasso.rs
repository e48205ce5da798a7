//! Shrinks a lasso: first the scenario, then the cycle and the prefix.

use std::ops::Range;
use std::rc::Rc;

use fastrand::Rng;
use linpoint_machine::Choice;
use linpoint_spec::Claim;

use super::shrink_schedule::{lighten, stretches};
use super::{Counterexample, Doubt, Search};
use crate::engine::Runner;
use crate::execution::{Calls, Execution};
use crate::judge::progress::{LassoJudge, judges};
use crate::lasso::{Lasso, TRIAL_ROUNDS};
use crate::policy::{
    BrokenCycles, Confirm, Ending, Explorer, Guided, Replay, Scheduler, Shortcut, Walk,
};
use crate::scenario::{Program, Scenario};
use crate::simplify::{Simpler, simpler};

/// The turns that shrinking the scenario may take, and those for the schedule.
const SCENARIO_EFFORT: u64 = 150_000;
const SCHEDULE_EFFORT: u64 = 150_000;
/// The rounds that a candidate must survive while shrinking. Only the result gets all its rounds.
const QUICK_ROUNDS: usize = 12;
const WALKS_PER_CANDIDATE: usize = 40;
const LONGEST_WALK: usize = 120;

/// Closes every open claim that the lasso refutes, each with a shrunk and confirmed witness.
pub(super) fn refute(search: &mut Search<'_>, scenario: &Scenario, lasso: &Lasso) {
    let (runner, executions) = (search.runner, search.runner.statistics().executions);
    let original = (runner.load(scenario.clone()), lasso.clone());
    let mut shrunk: Vec<(Rc<Program>, Lasso)> = Vec::new();
    for claim in search.open_claims(judges) {
        let mut shrinker = Shrinker {
            runner,
            claim,
            rounds: QUICK_ROUNDS,
            rng: search.rng.fork(),
        };
        if !shrinker.refutes(&original.0, &original.1) {
            continue;
        }
        let is_new = |found: &Counterexample| search.faults.is_new(claim, &found.signature());
        let trial = || confirm(runner, claim, &original.0, &original.1, QUICK_ROUNDS);
        if search.faults.has_any(claim) && !trial().is_some_and(|found| is_new(&found)) {
            continue;
        }
        let witness = |(program, lasso): &(Rc<Program>, Lasso)| {
            let rounds = lasso.rounds(program.repeats(search.repeats()));
            confirm(runner, claim, program, lasso, rounds).filter(is_new)
        };
        // A bounded loop can pass for a cycle in the quick rounds. Then shrink again, with all.
        let witness = shrunk
            .iter()
            .find_map(witness)
            .or_else(|| {
                [QUICK_ROUNDS, original.0.repeats(search.repeats())]
                    .into_iter()
                    .find_map(|rounds| {
                        shrinker.rounds = rounds;
                        let smaller = shrinker.shrink(original.clone());
                        witness(&smaller).inspect(|_| shrunk.push(smaller))
                    })
            })
            .or_else(|| witness(&original));
        match witness {
            Some(witness) => search.refute(claim, witness, executions),
            None => search.doubt(|other| other == claim, &Doubt::CycleDidNotReplay),
        }
    }
}

/// The witness, if the lasso refutes the claim and repeats for so many rounds.
pub(super) fn confirm(
    runner: &Runner,
    claim: Claim,
    program: &Rc<Program>,
    lasso: &Lasso,
    rounds: usize,
) -> Option<Counterexample> {
    let shrinker = Shrinker {
        runner,
        claim,
        rounds,
        rng: Rng::with_seed(0),
    };
    shrinker.refutes(program, lasso).then(|| {
        let execution = first_round(runner, program, lasso);
        Counterexample::of_lasso(
            runner.target(),
            claim,
            &program.scenario,
            execution,
            lasso,
            rounds,
        )
    })
}

/// Searches one scenario for a lasso that refutes the claim, if it is one that a lasso can refute.
pub(super) fn search(
    runner: &Runner,
    claim: Claim,
    program: &Rc<Program>,
    repeats: usize,
    thoroughness: usize,
) -> Option<Counterexample> {
    let repeats = program.repeats(repeats);
    let mut shrinker = Shrinker {
        runner,
        claim,
        rounds: repeats,
        rng: Rng::with_seed(0),
    };
    let walks = if judges(claim) {
        WALKS_PER_CANDIDATE * thoroughness
    } else {
        0
    };
    (0..walks).find_map(|_| {
        let lasso = shrinker.walk(program, LONGEST_WALK, false)?;
        let lasso = shrinker.trim(program, lasso, runner.effort() + SCHEDULE_EFFORT);
        confirm(runner, claim, program, &lasso, lasso.rounds(repeats))
    })
}

/// The execution of the prefix and one round.
pub(super) fn first_round(runner: &Runner, program: &Rc<Program>, lasso: &Lasso) -> Execution {
    let schedule = [&lasso.prefix[..], &lasso.cycle].concat();
    runner.run(program, &mut Replay::new(&schedule)).clone()
}

struct Shrinker<'a> {
    runner: &'a Runner,
    claim: Claim,
    rounds: usize,
    rng: Rng,
}

impl Shrinker<'_> {
    fn judge(&self, program: &Program) -> LassoJudge<'_> {
        LassoJudge {
            target: self.runner.target(),
            setup: *program.setup(),
            claims: std::slice::from_ref(&self.claim),
        }
    }

    fn refutes(&self, program: &Rc<Program>, lasso: &Lasso) -> bool {
        let mut trial = Confirm::new(lasso, TRIAL_ROUNDS);
        let execution = self.runner.run(program, &mut trial);
        if !trial.is_confirmed
            || self
                .judge(program)
                .refuted(&execution, trial.latest_rounds())
                .is_empty()
        {
            return false;
        }
        drop(execution);
        let mut confirm = Confirm::new(lasso, self.rounds);
        self.runner.run(program, &mut confirm);
        confirm.is_confirmed
    }

    fn shrink(&mut self, (mut program, mut lasso): (Rc<Program>, Lasso)) -> (Rc<Program>, Lasso) {
        if let Some(small) = self.shrink_deadlock(&program, &lasso) {
            return (program, small);
        }
        // A lasso that may grow need not.
        lasso.grows = lasso.grows
            && !self.refutes(
                &program,
                &Lasso {
                    grows: false,
                    ..lasso.clone()
                },
            );
        lasso = self.straighten(&program, lasso);
        let limit = self.runner.effort() + SCENARIO_EFFORT;
        while let Some(smaller) = self.simplify(&program, &lasso, limit) {
            (program, lasso) = smaller;
        }
        let mut best = self.trim(&program, lasso, self.runner.effort() + SCHEDULE_EFFORT);
        // Edits end in a local minimum, and fresh walks in a small scenario often do better.
        let limit = self.runner.effort() + SCHEDULE_EFFORT;
        for _ in 0..WALKS_PER_CANDIDATE {
            if self.runner.effort() < limit
                && let Some(found) = self.walk(
                    &program,
                    LONGEST_WALK.min(8 + 3 * weight(&best).0),
                    best.grows,
                )
            {
                best = std::cmp::min_by_key(best, self.trim(&program, found, limit), weight);
            }
        }
        (program, best)
    }

    /// If a closure's threads all end up blocked, the cycle is a turn for each, and the prefix is a
    /// finite execution. That shrinks in far fewer runs than a lasso does.
    fn shrink_deadlock(&self, program: &Rc<Program>, lasso: &Lasso) -> Option<Lasso> {
        let runner = self.runner;
        if !runner.target().interface.is_closure() {
            return None;
        }
        let is_deadlock = |_: &Execution, ending| {
            ending == Ending::Stuck && runner.state().spins.spinning.is_empty()
        };
        let mut guided = Guided(&lasso.prefix);
        let mut explorer = Explorer::new(&mut guided);
        let stuck = runner.run(program, &mut explorer).clone();
        if !is_deadlock(&stuck, explorer.ending) {
            return None;
        }
        let limit = runner.effort() + SCHEDULE_EFFORT;
        let best = lighten(runner, program, stuck, limit, &is_deadlock);
        let small = Lasso {
            cycle: best.unfinished().iter().map(Choice::run).collect(),
            prefix: best.schedule,
            grows: false,
        };
        self.refutes(program, &small).then_some(small)
    }

    fn simplify(
        &mut self,
        program: &Rc<Program>,
        lasso: &Lasso,
        limit: u64,
    ) -> Option<(Rc<Program>, Lasso)> {
        let candidates = simpler(&program.scenario, self.runner.target());
        let execution = first_round(self.runner, program, lasso);
        let (split, end) = (
            lasso.prefix_turns().min(execution.turns.len()),
            execution.turns.len(),
        );
        for walks in [false, true] {
            for candidate in &candidates {
                let program = self.runner.load(candidate.scenario.clone());
                let found = if walks {
                    (0..WALKS_PER_CANDIDATE).find_map(|_| {
                        (self.runner.effort() < limit)
                            .then(|| self.walk(&program, LONGEST_WALK, lasso.grows))?
                    })
                } else {
                    let prefix = carry_over(&execution, 0..split, candidate);
                    let cycle = carry_over(&execution, split..end, candidate);
                    Some(Lasso {
                        prefix,
                        cycle,
                        ..*lasso
                    })
                    .filter(|lasso| self.refutes(&program, lasso))
                };
                if let Some(lasso) = found {
                    return Some((program, lasso));
                }
            }
        }
        None
    }

    fn walk(&mut self, program: &Rc<Program>, longest: usize, grows: bool) -> Option<Lasso> {
        let (mut scheduler, rng) = (
            Scheduler::random(longest, program.threads(), &mut self.rng),
            self.rng.fork(),
        );
        scheduler.lets_rounds_grow = grows;
        let (judge, mut broken_cycles) = (self.judge(program), BrokenCycles::default());
        let mut walk = Walk::new(&judge, &mut broken_cycles, self.rounds, &[], scheduler, rng);
        self.runner.run(program, &mut walk);
        walk.found
    }

    /// Cuts the prefix's detours in one go. A spin of a thousand rounds would use up the effort of
    /// cutting it piece by piece.
    fn straighten(&self, program: &Rc<Program>, lasso: Lasso) -> Lasso {
        let mut shortcut = Shortcut::new(&lasso.prefix);
        self.runner.run(program, &mut shortcut);
        let straight = Lasso {
            prefix: shortcut.without_detours(),
            ..lasso.clone()
        };
        if straight != lasso && self.refutes(program, &straight) {
            straight
        } else {
            lasso
        }
    }

    fn trim(&self, program: &Rc<Program>, lasso: Lasso, limit: u64) -> Lasso {
        let mut best = self.straighten(program, lasso);
        let improve = |best: &Lasso| {
            edits(best)
                .filter(|edited| weight(edited) < weight(best))
                .take_while(|_| self.runner.effort() < limit)
                .find(|edited| self.refutes(program, edited))
        };
        while let Some(lighter) = improve(&best) {
            best = lighter;
        }
        best
    }
}

/// The choices of some turns, for a simpler scenario: without those of the calls that are gone.
fn carry_over(execution: &Execution, turns: Range<usize>, simpler: &Simpler) -> Vec<Choice> {
    let mut guide = Vec::new();
    for index in turns {
        let turn = &execution.turns[index];
        let planned = (execution.note_of(turn)).map(|it| simpler.indices[usize::from(it.planned)]);
        let thread = match planned {
            Some(Some(planned)) => simpler.scenario.calls[usize::from(planned)].thread,
            Some(None) => continue,
            None => simpler.spawned_as(turn.thread.into()) as u8,
        };
        guide.extend(
            execution
                .choices_of(index)
                .iter()
                .map(|choice| match choice {
                    Choice::Run(_) => Choice::Run(thread),
                    Choice::Wake(_) => Choice::Wake(thread),
                    pick => *pick,
                }),
        );
    }
    guide
}

/// What makes a lasso hard to read. The cycle counts double, since it is the point.
fn weight(lasso: &Lasso) -> (usize, usize) {
    let switches = |schedule: &[Choice]| stretches(schedule).len();
    (
        lasso.prefix.len() + 2 * lasso.cycle.len(),
        switches(&lasso.prefix) + switches(&lasso.cycle),
    )
}

/// Lassos near this one: entered earlier, with turns left out, or with two stretches swapped.
fn edits(lasso: &Lasso) -> impl Iterator<Item = Lasso> {
    let Lasso { prefix, cycle, .. } = lasso;
    let shared = prefix
        .iter()
        .rev()
        .zip(cycle.iter().rev().cycle())
        .take_while(|(a, b)| a == b)
        .count();
    let entered_earlier = (1..=shared).rev().take(4).map(move |turns| {
        let mut cycle = cycle.clone();
        let shift = turns % cycle.len();
        cycle.rotate_right(shift);
        Lasso {
            prefix: prefix[..prefix.len() - turns].to_vec(),
            cycle,
            ..*lasso
        }
    });
    let new_cycles = thinned(cycle).map(|cycle| Lasso {
        prefix: prefix.clone(),
        cycle,
        ..*lasso
    });
    let new_prefixes = thinned(prefix).map(|prefix| Lasso {
        prefix,
        cycle: cycle.clone(),
        ..*lasso
    });
    entered_earlier.chain(new_cycles).chain(new_prefixes)
}

fn thinned(schedule: &[Choice]) -> impl Iterator<Item = Vec<Choice>> {
    let length = schedule.len();
    let halvings =
        std::iter::successors(Some(length), |size| Some(size / 2).filter(|size| *size > 4));
    let windows = halvings
        .chain((1..=4).rev())
        .filter(move |size| (1..=length).contains(size))
        .flat_map(move |size| {
            (0..=length - size)
                .step_by(size.div_ceil(4))
                .map(move |start| start..start + size)
        });
    let without = move |window: Range<usize>, thread: Option<usize>| {
        let is_kept = |(index, choice): &(usize, &Choice)| {
            !window.contains(index) || thread.is_some() && choice.thread() != thread
        };
        schedule
            .iter()
            .enumerate()
            .filter(is_kept)
            .map(|(_, choice)| *choice)
            .collect()
    };
    let dropped = windows.flat_map(move |window| {
        let is_mixed = schedule[window.clone()]
            .iter()
            .any(|choice| *choice != schedule[window.start]);
        let one_thread = is_mixed.then(|| without(window.clone(), schedule[window.start].thread()));
        std::iter::once(without(window, None)).chain(one_thread)
    });
    let stretches = stretches(schedule);
    let swapped = (1..stretches.len()).map(move |index| {
        let mut edited = stretches.clone();
        edited.swap(index - 1, index);
        edited.concat()
    });
    dropped.chain(swapped)
}
