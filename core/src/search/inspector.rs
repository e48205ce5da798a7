//! Judges the executions of one scenario, and tells the search what they show.

use super::{Doubt, Search, safety, shrink_run};
use crate::execution::Execution;
use crate::judge::{Judge, Memo};
use crate::policy::Ending;
use crate::scenario::{Program, Scenario};

/// How many stuck runs one wave hands to the progress search.
const MOST_STUCK_RUNS: usize = 48;

pub(super) struct Inspector<'a> {
    memo: Memo<'a>,
    scenario: &'a Scenario,
    failure: Option<Execution>,
}

impl<'a> Inspector<'a> {
    pub fn new<'s: 'a>(search: &Search<'s>, program: &'a Program) -> Self {
        let judge = Judge {
            target: search.runner.target(),
            setup: *program.setup(),
        };
        let mut strongest_first = search.open_claims(safety::judges);
        strongest_first.reverse();
        Self {
            memo: Memo::new(judge, strongest_first),
            scenario: &program.scenario,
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
        let ruling = self.memo.rule(execution);
        let has_room = search.stuck_runs.len() < MOST_STUCK_RUNS;
        if ending != Ending::Finished && ruling.is_new_history && has_room {
            let run = (self.scenario.clone(), execution.schedule.clone());
            search.stuck_runs.push(run);
        }
        search.doubt_after_fault(execution);
        let is_undecided = |claim| ruling.undecided.contains(&claim);
        search.doubt(is_undecided, &Doubt::HistoryTooHard);
        self.failure = ruling.refuted.map(|_| execution.clone());
        self.failure.is_none()
    }

    /// Closes the claims that the failure refutes, if there was one.
    pub fn finish(self, search: &mut Search<'_>) {
        if let Some(failure) = self.failure {
            shrink_run::refute(search, self.scenario, &failure);
        }
    }
}
