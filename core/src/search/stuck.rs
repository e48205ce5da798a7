//! Finite runs that did not finish. Each is a wait that the spec orders, or the start of a lasso.

use std::hash::BuildHasher;
use std::rc::Rc;

use linpoint_machine::{Choice, Site};
use linpoint_spec::{Claim, Decision};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::walks::{self, Walked};
use super::{Gap, Search};
use crate::execution::{Calls, Execution};
use crate::judge::progress::{self, LassoJudge};
use crate::policy::{Ending, Scheduler};
use crate::scenario::Program;

/// The turns of a walk from a stuck run, besides those for calls that are known to be long.
const WALK_TURNS: usize = 400;
const LONG_CALLS_PER_WALK: usize = 8;

/// Those of one scenario.
#[derive(Default)]
pub(super) struct StuckRuns {
    /// The histories in which the spec tells the stuck calls to wait, by their hashes.
    excused: FxHashSet<u64>,
    /// The other histories, each with the lines at which the threads stand.
    suspected: FxHashSet<u64>,
    /// Their schedules, and the claims that they put at stake.
    suspects: Vec<(Vec<Choice>, Vec<Claim>)>,
}

impl StuckRuns {
    pub fn add(
        &mut self,
        search: &mut Search<'_>,
        program: &Program,
        execution: &Execution,
        ending: Ending,
    ) {
        let mut claims = search.open_claims(progress::judges);
        claims.retain(|claim| is_at_stake(*claim, program, execution));
        if claims.is_empty() {
            return;
        }
        search.tally.progress_runs += 1;
        let order = execution.causality.as_ref().map(|it| &it.pasts);
        let history = FxBuildHasher.hash_one((&execution.log.history, order));
        let lines = execution
            .threads
            .iter()
            .map(|it| it.site.map(Site::identity));
        let state = FxBuildHasher.hash_one((history, lines.collect::<Vec<_>>()));
        if self.excused.contains(&history) || !self.suspected.insert(state) {
            return;
        }
        let judge = LassoJudge {
            target: search.runner.target(),
            setup: *program.setup(),
            claims: &claims,
        };
        // The spec knows nothing of doorways, and a run that was cut off may not wait at all.
        let waits_in_doorway = claims.iter().any(|claim| claim.property.needs_doorway())
            && execution.calling() != execution.past_doorway();
        let excuse = match ending {
            Ending::Stuck
                if !waits_in_doorway && (execution.hosts & execution.running).is_empty() =>
            {
                judge.excuses(execution.calling(), execution, execution.events)
            }
            _ => Decision::No,
        };
        match excuse {
            Decision::Yes => drop(self.excused.insert(history)),
            Decision::Undecided => search.tally.note_gap(claims, Gap::StuckRun),
            Decision::No => self.suspects.push((execution.schedule.clone(), claims)),
        }
    }

    pub fn has_suspects(&self) -> bool {
        !self.suspects.is_empty()
    }

    /// Lets every thread go on from each suspect, until that shows what it is.
    pub fn judge(self, search: &mut Search<'_>, program: &Rc<Program>) {
        for (schedule, mut claims) in self.suspects {
            claims.retain(|claim| search.open.contains(claim));
            if claims.is_empty() || search.is_over() {
                continue;
            }
            let long_call = search.runner.state().driver.longest_unhindered_call();
            let fair = Scheduler::fair(WALK_TURNS + LONG_CALLS_PER_WALK * long_call);
            if walks::walk(search, program, &schedule, fair) != Walked::Settled {
                search.tally.note_gap(claims, Gap::StuckRun);
            }
        }
    }
}

fn is_at_stake(claim: Claim, program: &Program, execution: &Execution) -> bool {
    if !progress::owed_an_end(claim, program.extent, execution).is_empty() {
        return true;
    }
    let mut calls = execution
        .calling()
        .iter()
        .filter_map(|it| execution.pending(it));
    calls.any(|call| claim.method.is_none_or(|method| method == call.method))
}
