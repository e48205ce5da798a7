//! The schedules of a deep race. Each execution repeats the prelude, so there can be only few, and
//! most of them stall one thread at one line while the others run.

use std::rc::Rc;

use fastrand::Rng;
use linpoint_machine::ThreadSet;
use rustc_hash::FxHashSet;

use crate::engine::Runner;
use crate::execution::{Calls, Execution};
use crate::policy::{Explorer, Random, Stall};
use crate::scenario::{Phase, Program};
use crate::search::schedules::{Inspect, MIXED, sample};

/// How many places each victim stalls at, and how many other schedules follow.
const STALLS: usize = 6;
const SAMPLES: usize = 3;
/// After so many turns, a victim has had its stalls.
const VICTIM_EFFORT: u64 = 100_000;

pub(super) fn try_each(
    runner: &Runner,
    program: &Rc<Program>,
    victims: ThreadSet,
    rng: &mut Rng,
    inspect: Inspect<'_>,
) {
    for victim in victims.iter() {
        let limit = runner.effort() + VICTIM_EFFORT;
        // With no stall at first, which shows the places.
        let mut head_starts = vec![usize::MAX];
        while let Some(head_start) = head_starts.pop() {
            let mut stall = Stall::of(victim, head_start, Random::new(rng.fork()));
            let mut explorer = Explorer::new(&mut stall);
            let execution = runner.run(program, &mut explorer);
            if !inspect(&execution, explorer.ending) {
                return;
            }
            if head_start == usize::MAX {
                head_starts = rng.choose_multiple(places(&execution, victim), STALLS);
            } else if runner.effort() > limit {
                break;
            }
        }
    }
    sample(runner, program, MIXED, SAMPLES, rng, inspect);
}

/// The head starts that stall the victim at its first and its last visit to each line. The many
/// rounds of a loop that copies a table would otherwise hide the few steps around it.
fn places(execution: &Execution, victim: usize) -> Vec<usize> {
    let is_unfinished_call = |index: &usize| {
        let turn = &execution.turns[*index];
        let phase = execution.note_of(turn).map(|note| note.phase);
        usize::from(turn.thread) == victim && !turn.completes_call && phase == Some(Phase::Parallel)
    };
    let line = |index: usize| {
        execution
            .steps_of(index)
            .first()
            .map(|it| it.site.identity())
    };
    let turns = (0..execution.turns.len()).filter(is_unfinished_call);
    let lines: Vec<(usize, Option<u64>)> = (1..).zip(turns.map(line)).collect();
    let (mut forwards, mut backwards) = (FxHashSet::default(), FxHashSet::default());
    let first = lines.iter().filter(|(_, line)| forwards.insert(*line));
    let last = lines
        .iter()
        .rev()
        .filter(|(_, line)| backwards.insert(*line));
    let mut places: Vec<usize> = first.chain(last).map(|(place, _)| *place).collect();
    places.sort_unstable();
    places.dedup();
    places
}
