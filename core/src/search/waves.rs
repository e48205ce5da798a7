//! The one loop of every search on the machine, and the verdicts on the claims that survive it.

use linpoint_machine::Arrival;
use linpoint_spec::{Claim, Property};

use super::closure::{Closure, FirstLook};
use super::deep::Deep;
use super::evolution::Evolution;
use super::faithful::Comparison;
use super::progress::Progress;
use super::proof::Proof;
use super::safety::Safety;
use super::weak::WeakSafety;
use super::{Assignment, Bound, Conclusion, Doubt, Gap, Lack, Outcome, Part, Publish, Search};
use crate::target::Origin;

/// The waves that must be complete before a claim counts as holding. A turn on weak memory costs
/// about twice as much.
const SEQUENTIAL_WAVES: usize = 12;
const WEAK_WAVES: usize = 8;
const CLOSURE_WAVES: usize = 16;
/// Set-up happens in the first calls, so it takes far less to search.
const COLD_WAVES: usize = 2;

/// Publishes one conclusion for each of the assignment's claims.
pub(crate) fn run(assignment: &Assignment, publish: Publish<'_>) {
    let runner = assignment.runner();
    let mut search = Search::new(assignment, &runner, publish);
    let (required, mut parts) = parts(&mut search);
    let mut waves = 0;
    while !search.open.is_empty() && assignment.allows_more(waves < required) {
        let mut is_complete = false;
        for part in &mut parts {
            if !is_complete || part.checks_the_others() {
                part.wave(&mut search);
                close_unanswerable(&mut search);
            }
            is_complete |= part.is_complete();
        }
        waves += 1;
        if is_complete && !search.must_start_over {
            parts.retain(|part| part.is_complete() || part.checks_the_others());
            waves = waves.max(required);
            break;
        }
        if waves >= required {
            search.in_session(Search::settle_for_long_witnesses);
        }
        if search.must_start_over {
            search.start_over();
            (parts, waves) = (self::parts(&mut search).1, 0);
        }
    }
    search.in_session(Search::settle_for_long_witnesses);
    if (waves < required || search.must_start_over) && !assignment.settings.is_overtime {
        search.doubt(|_| true, &Doubt::OutOfTime(Some((waves, required))));
    }
    doubt_unreached_marks(&mut search);
    doubt_foreign_threads(&mut search);
    close_vacuous(&mut search, waves);
    for claim in search.open.clone() {
        let conclusion = survival(&search, &parts, claim);
        search.close(conclusion);
    }
}

/// How many waves are required, and the parts of each, in order.
fn parts(search: &mut Search<'_>) -> (usize, Vec<Box<dyn Part>>) {
    let target = search.runner.target();
    let proof = Box::<Proof>::default();
    if target.interface.is_closure() {
        let comparison = Box::new(Comparison::new(&mut search.rng));
        let (first, rest) = (Box::<FirstLook>::default(), Box::new(Closure::new(search)));
        return (CLOSURE_WAVES, vec![first, comparison, proof, rest]);
    }
    if search.assignment.preset.is_cold {
        return (COLD_WAVES, cold_parts(search));
    }
    if search.assignment.preset.is_weak() {
        let safety = Box::new(WeakSafety::new(search));
        let deep = Box::new(Deep::new(search));
        let comparison = Box::new(Comparison::new(&mut search.rng));
        return (WEAK_WAVES, vec![proof, safety, deep, comparison]);
    }
    let safety = Box::new(Safety::new(target, &mut search.rng));
    let progress = Box::new(Progress::new(target, &mut search.rng));
    let evolution = Box::new(Evolution::new(search));
    let deep = Box::new(Deep::new(search));
    let comparison = Box::new(Comparison::new(&mut search.rng));
    (
        SEQUENTIAL_WAVES,
        vec![proof, safety, evolution, progress, deep, comparison],
    )
}

fn cold_parts(search: &mut Search<'_>) -> Vec<Box<dyn Part>> {
    let target = search.runner.target();
    if search.assignment.preset.is_weak() {
        return vec![Box::new(WeakSafety::new(search))];
    }
    let safety = Box::new(Safety::new(target, &mut search.rng));
    vec![safety, Box::new(Progress::new(target, &mut search.rng))]
}

/// A doubt about a claim is one about every claim that implies it.
fn survival(search: &Search<'_>, parts: &[Box<dyn Part>], claim: Claim) -> Conclusion {
    let mut doubts = search.doubts.iter();
    if let Some((_, doubt)) = doubts.find(|(doubted, _)| claim.implies(*doubted)) {
        return Conclusion::new(claim, doubt.clone());
    }
    let bounds = parts.iter().filter_map(|part| part.bound(search, claim));
    let left = search.runner.statistics().left_threads;
    let left = (left > 0 && claim.property == Property::MemorySafe)
        .then_some(Bound::LeftOut(Gap::LeftThread, left));
    let whole = (!search.runner.statistics().saw_step).then_some(Bound::WholePolls);
    let bounds = (bounds.chain(search.tally.bounds(claim)).chain(left)).chain(whole);
    Conclusion {
        most_steps: most_steps(search, claim),
        operations: search.runner.state().operations().to_vec(),
        ..Conclusion::new(claim, Outcome::Survived(bounds.collect()))
    }
}

fn doubt_unreached_marks(search: &mut Search<'_>) {
    let statistics = search.runner.statistics().clone();
    let mut marks = search.assignment.marks.iter();
    if let Some(mark) = marks.find(|mark| !statistics.marks.contains(mark)) {
        let executions = statistics.executions;
        search.doubt(|_| true, &Doubt::UnreachedMark { mark, executions });
    }
}

/// What real threads have left in a static shows once, but a thread from `std` in every execution.
fn doubt_foreign_threads(search: &mut Search<'_>) {
    let statistics = search.runner.statistics().clone();
    if statistics.foreign_executions > 1
        && statistics.foreign_executions > statistics.executions / 8
    {
        search.doubt(|_| true, &Doubt::ForeignThread);
    }
}

/// Gives up at once on the claims for which the subject's code shows nothing to measure.
fn close_unanswerable(search: &mut Search<'_>) {
    let state = search.runner.state();
    let statistics = &state.statistics;
    let saw_step = statistics.saw_step || statistics.saw_task || statistics.executions == 0;
    let arrival = state.config.arrival;
    let lacks_doorway = !state.statistics.saw_doorway && !state.driver.longest_calls.is_empty();
    drop(state);
    for claim in search.open.clone() {
        if !saw_step && search.runner.target().origin == Origin::Linpoint {
            search.close(Conclusion::new(claim, Doubt::NoStep(arrival)));
        } else if search.is_blind_to_orderings() {
            search.close(Conclusion::new(claim, Lack::Orderings));
        } else if claim.property.needs_doorway() && lacks_doorway {
            search.close(Conclusion::new(claim, Lack::Doorway));
        }
    }
}

/// Gives up on the claims about things that the subject never used.
fn close_vacuous(search: &mut Search<'_>, waves: usize) {
    let statistics = search.runner.statistics().clone();
    // Every allocation and every plain access of instrumented code is checked.
    let is_instrumented = search.runner.state().config.arrival == Arrival::Instrumented;
    let lacks_heap = !statistics.saw_heap && !is_instrumented;
    let lacks_plain_memory = !statistics.saw_plain_memory && waves > 0 && !is_instrumented;
    for (property, is_vacuous, lack) in [
        (Property::MemorySafe, lacks_heap, Lack::Heap),
        (Property::RaceFree, lacks_plain_memory, Lack::PlainMemory),
    ] {
        if is_vacuous && search.open.contains(&property.into()) {
            search.close(Conclusion::new(property.into(), lack));
        }
    }
    for claim in search.open.clone() {
        let needs_walks = claim.property.is_progress() && claim.property != Property::DeadlockFree;
        if needs_walks && search.assignment.preset.is_weak() {
            search.close(Conclusion::new(claim, Lack::Walks));
        } else if claim.property == Property::CancelSafe && !statistics.saw_cancellation {
            search.close(Conclusion::new(claim, Lack::Cancellation));
        }
    }
}

fn most_steps(search: &Search<'_>, claim: Claim) -> Option<usize> {
    let state = search.runner.state();
    let calls = state.driver.longest_calls.iter();
    let in_scope =
        calls.filter(|(method, _)| claim.method.is_none_or(|claimed| claimed == *method));
    let most = in_scope.map(|(_, steps)| *steps).max();
    // A call that the spec tells to wait takes as many steps as the search lets it spin.
    let may_wait = search.runner.target().interface.is_partial && claim.method.is_none();
    most.filter(|_| claim.property.implies(Property::WaitFree) && !may_wait)
}
