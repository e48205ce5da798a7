//! Shrinks a finite execution's schedule by small edits, whatever it is that must go on failing.

use std::rc::Rc;

use linpoint_machine::Choice;
use rustc_hash::FxHashSet;

use crate::engine::Runner;
use crate::execution::Execution;
use crate::policy::{Ending, Explorer, Guided};
use crate::scenario::Program;

/// Makes edits until none gives a lighter execution that `fails`, or the effort reaches `limit`.
pub(super) fn lighten(
    runner: &Runner,
    program: &Rc<Program>,
    mut best: Execution,
    limit: u64,
    fails: &dyn Fn(&Execution, Ending) -> bool,
) -> Execution {
    // Several edits may give one guide. A closure has no scenario to shrink, so those would be much
    // of the time to its witness.
    let (is_closure, mut tried) = (runner.target().interface.is_closure(), FxHashSet::default());
    let mut improve = |best: &Execution| {
        edits(&best.schedule)
            .filter(|guide| !is_closure || tried.insert(guide.clone()))
            .take_while(|_| runner.effort() < limit)
            .find_map(|guide| {
                let mut guided = Guided(&guide);
                let mut explorer = Explorer::new(&mut guided);
                let run = runner.run(program, &mut explorer);
                (weight(&run) < weight(best) && fails(&run, explorer.ending)).then(|| run.clone())
            })
    };
    while let Some(lighter) = improve(&best) {
        best = lighter;
    }
    best
}

/// What makes a schedule hard to read.
pub(super) fn weight(execution: &Execution) -> (usize, usize) {
    (execution.switches(), execution.schedule.len())
}

/// The schedule in stretches, each of one thread.
pub(super) fn stretches(schedule: &[Choice]) -> Vec<&[Choice]> {
    let mut owner = schedule.first().and_then(|choice| choice.thread());
    let same_owner = |_: &Choice, next: &Choice| {
        next.thread()
            .is_none_or(|thread| owner.replace(thread) == Some(thread))
    };
    schedule.chunk_by(same_owner).collect()
}

/// Schedules near this one: itself, then with a stretch dropped or moved, or an oddity left out.
fn edits(schedule: &[Choice]) -> impl Iterator<Item = Vec<Choice>> {
    let stretches = stretches(schedule);
    let count = stretches.len();
    let rearranged = (0..count)
        .rev()
        .flat_map(|index| (0..3).map(move |how| (index, how)))
        .map(move |(index, how)| {
            let mut edited = stretches.clone();
            let moved = edited.remove(index);
            let is_same_thread = |other: &&[Choice]| other[0].thread() == moved[0].thread();
            let place = match how {
                0 => None,
                1 => edited[..index]
                    .iter()
                    .rposition(is_same_thread)
                    .map(|earlier| earlier + 1),
                _ => edited[index..]
                    .iter()
                    .position(is_same_thread)
                    .map(|later| index + later),
            };
            if let Some(place) = place {
                edited.insert(place, moved);
            }
            edited.concat()
        });
    let oddities = (0..schedule.len()).filter(|index| !matches!(schedule[*index], Choice::Run(_)));
    let plainer = oddities.map(|index| [&schedule[..index], &schedule[index + 1..]].concat());
    std::iter::once(schedule.to_vec())
        .chain(rearranged)
        .chain(plainer)
}
