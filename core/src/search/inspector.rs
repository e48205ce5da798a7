//! Judges the executions of one scenario, and tells the search what they show.

use std::rc::Rc;

use linpoint_spec::Claim;

use super::stuck::StuckRuns;
use super::{Doubt, Gap, Search, long_runs, safety, shrink_run};
use crate::execution::Execution;
use crate::judge::{Judge, Memo};
use crate::oracle::{is_long, most_states};
use crate::policy::Ending;
use crate::scenario::Program;

/// What one call of a long history costs the checker, and one state of a hard one, in turns.
const CALL_EFFORT: usize = 3;
const STATE_EFFORT: usize = 4;

pub(super) struct Inspector<'a> {
    memo: Memo<'a>,
    program: &'a Rc<Program>,
    stuck_runs: StuckRuns,
    failure: Option<Execution>,
}

impl<'a> Inspector<'a> {
    pub fn new<'s: 'a>(search: &Search<'s>, program: &'a Rc<Program>) -> Self {
        let judge = Judge {
            target: search.runner.target(),
            setup: *program.setup(),
        };
        let mut strongest_first = search.open_claims(safety::judges);
        strongest_first.reverse();
        if program.scenario.endless {
            strongest_first.retain(|claim| !long_runs::has_witness(search, *claim));
        }
        Self {
            memo: Memo::new(judge, strongest_first),
            program,
            stuck_runs: StuckRuns::default(),
            failure: None,
        }
    }

    /// Answers whether to go on.
    pub fn inspect(
        &mut self,
        search: &mut Search<'_>,
        execution: &Execution,
        ending: Ending,
    ) -> bool {
        let (ruling, history) = (self.memo.rule(execution), &execution.log.history);
        search.tally.finite_runs += 1;
        search.doubt_after_fault(execution);
        if is_long(history) && ruling.is_new_history {
            let hard = ruling.undecided.len() * most_states(history) as usize;
            (search.runner).charge(CALL_EFFORT * history.operations().len() + STATE_EFFORT * hard);
        }
        if is_long(history) || self.program.scenario.has_bursts() {
            search.tally.note_gap(ruling.undecided, Gap::LongHistory);
        } else {
            let is_undecided = |claim| ruling.undecided.contains(&claim);
            search.doubt(is_undecided, &Doubt::HistoryTooHard);
        }
        // An endless scenario is always cut off, and is meant to be.
        let is_meant = ending == Ending::Cut && self.program.scenario.endless;
        if ending != Ending::Finished && !is_meant {
            (self.stuck_runs).add(search, self.program, execution, ending);
        }
        if ending == Ending::Cut && !is_meant {
            let claims = search.open_claims(safety::judges);
            search.tally.note_gap(claims, Gap::CutOff);
        }
        let is_stalled = |it: &Claim| !safety::judges(*it) && safety::judges_in(*it, execution);
        let fails = ruling.refuted.is_some() || search.open.iter().any(is_stalled);
        self.failure = fails.then(|| execution.clone());
        self.failure.is_none()
    }

    /// Whether a run is stuck in a way that the spec does not explain.
    pub fn has_suspects(&self) -> bool {
        self.stuck_runs.has_suspects()
    }

    /// Closes the claims that the failure or the stuck runs refute.
    pub fn finish(self, search: &mut Search<'_>) {
        match self.failure {
            Some(failure) if self.program.scenario.endless => {
                long_runs::refute_all(search, self.program, &failure);
            }
            Some(failure) => shrink_run::refute(search, &self.program.scenario, &failure),
            None => {}
        }
        self.stuck_runs.judge(search, self.program);
    }
}
