//! One walk: it runs, and the search is told what it shows.

use std::rc::Rc;

use linpoint_machine::Choice;
use linpoint_spec::{Decision, Property};

use super::{Doubt, Search, long_runs, shrink_lasso};
use crate::execution::{CallNote, Calls};
use crate::judge::progress::{LassoJudge, judges};
use crate::policy::{Confirm, Scheduler, Walk};
use crate::scenario::Program;

/// How many broken cycles are kept, so that a long search takes no more memory than a short one.
const MOST_BROKEN_CYCLES: usize = 1 << 12;

/// What a walk has come to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Walked {
    /// A lasso, the scenario's end, or a wait that the spec orders.
    Settled,
    /// A cycle of which the spec could not say whether it orders it.
    Unjudged,
    /// The end of its turns.
    Unsettled,
}

/// Follows `start` and then the scheduler, and closes the claims that this refutes.
pub(super) fn walk(
    search: &mut Search<'_>,
    program: &Rc<Program>,
    start: &[Choice],
    scheduler: Scheduler,
) -> Walked {
    let (runner, claims) = (search.runner, search.open_claims(judges));
    if claims.is_empty() {
        return Walked::Settled;
    }
    if search.broken_cycles.len() > MOST_BROKEN_CYCLES {
        search.broken_cycles.clear();
    }
    let judge = LassoJudge {
        target: runner.target(),
        setup: *program.setup(),
        claims: &claims,
    };
    let (is_solo, turns_before) = (scheduler.is_solo(), runner.statistics().turns);
    let (repeats, rng) = (program.repeats(search.repeats()), search.rng.fork());
    let mut walk = Walk::new(
        &judge,
        &mut search.broken_cycles,
        repeats,
        start,
        scheduler,
        rng,
    );
    let mut execution = runner.run(program, &mut walk);
    if execution.is_partial
        && execution.fault.is_some()
        && let Some((lasso, rounds)) = walk.interrupted_attempt()
    {
        // The fault's witness needs the rounds that were not kept.
        drop(execution);
        let mut again = Confirm::new(lasso, rounds + 1);
        again.keeps_record = true;
        execution = runner.run(program, &mut again);
    }
    let (found, was_cut, excuse) = (walk.found, walk.was_cut, walk.excuse);
    search.doubt_after_fault(&execution);
    let latest = execution.turns.last().filter(|_| was_cut && is_solo);
    if let Some(&CallNote { method, .. }) = latest.and_then(|turn| execution.note_of(turn)) {
        search.doubt(
            |claim| claim.implies(Property::ObstructionFree.of(method)),
            &Doubt::EndlessSoloRun(runner.statistics().turns - turns_before),
        );
    }
    let is_over = !runner.state().was_stopped || execution.fault.is_some();
    let walked = match excuse {
        _ if found.is_some() || is_over => Walked::Settled,
        Some(Decision::Yes) => Walked::Settled,
        Some(_) => Walked::Unjudged,
        None => Walked::Unsettled,
    };
    // A stuck run that has gone on to its end has a history that nobody has seen yet.
    let is_new_run = is_over && !is_solo && !program.scenario.endless;
    let failure = long_runs::refuted_claim(search, program, &execution, is_new_run)
        .filter(|_| !execution.is_partial)
        .map(|claim| (claim, execution.clone()));
    drop(execution);
    if let Some((claim, execution)) = failure {
        long_runs::refute(search, claim, program, execution);
    }
    if let Some(lasso) = found {
        shrink_lasso::refute(search, &program.scenario, &lasso);
    }
    walked
}
