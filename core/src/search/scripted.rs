//! Runs one script, as a fuzzer asks, and judges its safety and its progress.

use std::rc::Rc;

use linpoint_machine::Fault;
use linpoint_spec::Claim;

use super::{Assignment, Conclusion, Publish, Search, long_runs, shrink_lasso};
use crate::engine::Runner;
use crate::execution::Execution;
use crate::judge::progress::{self, LassoJudge};
use crate::lasso::{Lasso, TRIAL_ROUNDS};
use crate::policy::{Confirm, Script, Scripted};
use crate::scenario::{Program, Scenario};

/// A script's failure to keep the claims, or to show anything about them.
pub(crate) enum Failure {
    Run(Claim, Box<Execution>),
    Lasso(Claim, Lasso),
    /// The engine cannot follow the subject.
    Unseen(Fault),
}

/// One script on one machine.
pub(crate) struct Trial<'a> {
    pub runner: &'a Runner,
    pub program: Rc<Program>,
    pub claims: &'a [Claim],
    /// How often a cycle must repeat to count as endless.
    pub repeats: usize,
}

impl Trial<'_> {
    /// Runs the script, and shows the execution to `observe`.
    pub fn run(&self, script: &Script, observe: &mut dyn FnMut(&Execution)) -> Option<Failure> {
        let mut policy = Scripted::new(script, &self.program.scenario);
        let execution = self.runner.run(&self.program, &mut policy);
        observe(&execution);
        if let Some(fault @ Fault::UnseenWait { .. }) = &execution.fault {
            return Some(Failure::Unseen(fault.clone()));
        }
        if let Some(claim) = self.refuted_claim(&execution) {
            return Some(Failure::Run(claim, Box::new(execution.clone())));
        }
        if !self.claims.iter().any(|claim| progress::judges(*claim)) {
            return None;
        }
        let lasso = |turns: &std::ops::Range<usize>| {
            let [start, end] = [turns.start, turns.end].map(|turn| execution.choice_of(turn));
            Lasso {
                prefix: execution.schedule[..start].to_vec(),
                cycle: execution.schedule[start..end].to_vec(),
                grows: false,
            }
        };
        let lassos: Vec<Lasso> = policy.cycles.iter().map(lasso).collect();
        drop(execution);
        lassos.into_iter().find_map(|lasso| self.try_lasso(lasso))
    }

    fn refuted_claim(&self, execution: &Execution) -> Option<Claim> {
        let (target, program) = (self.runner.target(), &self.program);
        let is_thorough = !program.scenario.endless;
        long_runs::refuted_among(self.claims, target, program, execution, is_thorough)
    }

    fn try_lasso(&self, lasso: Lasso) -> Option<Failure> {
        let mut claims = self.claims.to_vec();
        claims.retain(|claim| progress::judges(*claim));
        let judge = LassoJudge {
            target: self.runner.target(),
            setup: *self.program.setup(),
            claims: &claims,
        };
        let mut trial = Confirm::new(&lasso, TRIAL_ROUNDS);
        let execution = self.runner.run(&self.program, &mut trial);
        let refuted = trial
            .is_confirmed
            .then(|| judge.refuted(&execution, trial.latest_rounds()))?;
        let claim = *refuted.first()?;
        drop(execution);
        let mut confirm = Confirm::new(&lasso, lasso.rounds(self.program.repeats(self.repeats)));
        self.runner.run(&self.program, &mut confirm);
        let is_confirmed = confirm.is_confirmed;
        is_confirmed.then_some(Failure::Lasso(claim, lasso))
    }
}

/// Publishes a shrunk witness for the first of the assignment's claims that the script refutes, or
/// else the reason for a doubt, if there is one.
pub(crate) fn run(
    assignment: &Assignment,
    scenario: &Scenario,
    script: &Script,
    publish: Publish<'_>,
) {
    let runner = assignment.runner();
    let mut search = Search::new(assignment, &runner, publish);
    runner.session(|| attack(&mut search, scenario, script));
    // The fuzzer may have had to give each thread its own thread-locals.
    if !search.open.is_empty() {
        runner.become_faithful();
        search = Search::new(assignment, &runner, publish);
        runner.session(|| attack(&mut search, scenario, script));
    }
    let mut doubts = std::mem::take(&mut search.doubts).into_iter();
    if let Some((claim, doubt)) = doubts.find(|(claim, _)| search.open.contains(claim)) {
        search.close(Conclusion::new(claim, doubt));
    }
}

fn attack(search: &mut Search<'_>, scenario: &Scenario, script: &Script) {
    let trial = Trial {
        runner: search.runner,
        program: search.runner.load(scenario.clone()),
        claims: &search.assignment.claims,
        repeats: search.repeats(),
    };
    let failure = trial.run(script, &mut |execution| search.doubt_after_fault(execution));
    if let Some(Failure::Run(claim, _) | Failure::Lasso(claim, _)) = failure {
        search.open = vec![claim];
    }
    match failure {
        Some(Failure::Run(claim, execution)) => {
            long_runs::refute(search, claim, &trial.program, *execution);
        }
        Some(Failure::Lasso(_, lasso)) => shrink_lasso::refute(search, scenario, &lasso),
        Some(Failure::Unseen(_)) | None => {}
    }
    search.settle_for_long_witnesses();
}
