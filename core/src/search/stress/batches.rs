//! Running scenarios on real threads: judging them, shrinking a failure, and keeping count.

use std::sync::Arc;
use std::time::{Duration, Instant};

use linpoint_machine::hash;
use linpoint_spec::{Claim, History, Property, Verdict};

use crate::engine::threads::long_run::{self, Ending};
use crate::engine::threads::{HANG, Pool};
use crate::execution::Execution;
use crate::judge::{Judge, Memo};
use crate::lenient;
use crate::scenario::{Program, Scenario};
use crate::search::{Assignment, Bound, Conclusion, Counterexample, Doubt, Lack, Outcome, Publish};
use crate::simplify::simpler;
use crate::token::Recipe;

/// How many batches a simpler scenario gets to fail in, and how long all of them may take.
const SHRINKING_BATCHES: usize = 40;
const SHRINKING_TIME: Duration = Duration::from_secs(5);

pub(super) struct Stress<'a> {
    assignment: &'a Assignment,
    publish: Publish<'a>,
    pub pool: Pool,
    pub started: Instant,
    pub executions: u64,
    calls: u64,
    pub overlapped: u64,
    /// The calls of the long run, if it passed.
    long_run: Option<usize>,
    /// Why the claims that are still open cannot count as holding.
    pub doubt: Option<Doubt>,
}

impl<'a> Stress<'a> {
    pub fn new(assignment: &'a Assignment, publish: Publish<'a>) -> Self {
        let pool = Pool::new(&assignment.target, assignment.heartbeat.clone());
        Self {
            assignment,
            publish,
            pool,
            started: Instant::now(),
            executions: 0,
            calls: 0,
            overlapped: 0,
            long_run: None,
            doubt: None,
        }
    }

    /// Compiles a scenario, unless a correct object could wait in it for ever.
    pub fn load(&self, scenario: Scenario) -> Option<Arc<Program>> {
        let target = &self.assignment.target;
        let program = Program::new(scenario, &target.interface);
        let may_wait = program.scenario.endless
            || target.interface.is_partial && target.oracle.endless_wait(&program).is_some();
        (!may_wait).then(|| Arc::new(program))
    }

    /// Runs the program many times, and answers the first execution that refutes a claim.
    pub fn batch(
        &mut self,
        program: &Arc<Program>,
        claims: &[Claim],
    ) -> Option<(Claim, Execution)> {
        let target = &self.assignment.target;
        self.assignment.heartbeat.enter(&program.scenario);
        let judge = Judge {
            target,
            setup: *program.setup(),
        };
        let mut memo = Memo::new(judge, claims.to_vec());
        let executions = self.pool.run(program);
        if self.pool.is_hung() {
            self.doubt = Some(Doubt::Hung(HANG, Some(program.scenario.clone())));
        }
        for execution in executions {
            self.executions += 1;
            self.calls += execution.log.history.operations().len() as u64;
            self.overlapped += overlapping_calls(&execution.log.history);
            let ruling = memo.rule(&execution);
            if !ruling.undecided.is_empty() {
                self.doubt = Some(Doubt::HistoryTooHard);
            }
            if let Some(claim) = ruling.refuted {
                return Some((claim, execution));
            }
        }
        None
    }

    /// The counterexample is the few calls of the long history that the checker finds at fault.
    pub fn long_run(&mut self, scenario: &Scenario, calls: usize) -> Option<Counterexample> {
        let Assignment {
            target,
            settings,
            heartbeat,
            ..
        } = self.assignment;
        self.executions += 1;
        let mut failure = Execution::default();
        match long_run::run(
            target,
            scenario,
            calls,
            hash::mix(settings.seed, self.executions),
            heartbeat,
        ) {
            Ending::Hung => self.doubt = Some(Doubt::Hung(HANG, None)),
            Ending::Faulted(fault) => failure.fault = Some(fault),
            Ending::Finished(history) => {
                let relaxed = lenient::relax(&target.interface, &history, None, None);
                let judged = relaxed.as_ref().unwrap_or(&history);
                match (target.oracle).check_long(&scenario.setup, judged, heartbeat) {
                    Some(Verdict::No(refutation)) => {
                        failure.log.history = refutation.sub_history(&history)
                    }
                    Some(Verdict::Yes(_)) => {
                        self.long_run = Some(history.operations().len());
                        self.calls += history.operations().len() as u64;
                        self.overlapped += overlapping_calls(&history);
                        return None;
                    }
                    // The run is an extra, so one that is too hard to judge is only left out of the bound.
                    _ => return None,
                }
            }
        }
        let found = self.counterexample(Property::Linearizable.into(), scenario, &failure);
        if found.is_none() {
            self.doubt.get_or_insert(Doubt::UnexplainedLongRun);
        }
        found
    }

    pub fn shrink(
        &mut self,
        claim: Claim,
        mut scenario: Scenario,
        mut failure: Execution,
    ) -> (Scenario, Execution) {
        let started = Instant::now();
        'smaller: loop {
            for candidate in simpler(&scenario, &self.assignment.target) {
                let Some(program) = self.load(candidate.scenario) else {
                    continue;
                };
                for _ in 0..SHRINKING_BATCHES {
                    if self.pool.is_hung() || started.elapsed() > SHRINKING_TIME {
                        return (scenario, failure);
                    }
                    if let Some((_, execution)) = self.batch(&program, &[claim]) {
                        (scenario, failure) = (program.scenario.clone(), execution);
                        continue 'smaller;
                    }
                }
            }
            return (scenario, failure);
        }
    }

    /// Real threads follow no schedule, so its recipe is to search the scenario again.
    pub fn counterexample(
        &self,
        claim: Claim,
        scenario: &Scenario,
        execution: &Execution,
    ) -> Option<Counterexample> {
        Some(Counterexample {
            recipe: Recipe::Search,
            ..Counterexample::of_run(&self.assignment.target, claim, scenario, execution)?
        })
    }

    pub fn survival(&self, claim: Claim, scenarios: u64) -> Outcome {
        let Self {
            calls, overlapped, ..
        } = *self;
        if let Some(doubt) = &self.doubt {
            return doubt.clone().into();
        }
        if calls == 0 || overlapped == 0 && self.assignment.target.roles.allows_overlap() {
            return Lack::Overlap(calls).into();
        }
        Outcome::Survived(vec![Bound::RealThreads {
            scenarios,
            calls,
            overlapped,
            long_run: (self.long_run).filter(|_| claim.property == Property::Linearizable),
        }])
    }

    pub fn publish(&self, conclusion: Conclusion, executions: u64) {
        (self.publish)(Conclusion {
            executions,
            time: self.started.elapsed(),
            overlapped_calls: Some(self.overlapped),
            ..conclusion
        });
    }
}

/// How many calls share some time with another call.
fn overlapping_calls(history: &History) -> u64 {
    let (operations, mut busy_until, mut overlapping) = (history.operations(), 0, 0);
    for (index, operation) in operations.iter().enumerate() {
        let is_overtaken = operations
            .get(index + 1)
            .is_some_and(|next| !operation.precedes(next));
        overlapping += u64::from(is_overtaken || operation.invoked < busy_until);
        busy_until = busy_until.max(
            operation
                .response
                .as_ref()
                .map_or(usize::MAX, |response| response.at),
        );
    }
    overlapping
}

#[cfg(test)]
mod tests {
    use linpoint_spec::{Call, History};

    #[test]
    fn only_calls_that_share_time_overlap() {
        let mut history = History::new();
        let long = history.invoke(0, Call::new("long", []));
        for index in 0..4 {
            if index == 2 {
                history.respond(long, ());
            }
            let short = history.invoke(1, Call::new("short", []));
            history.respond(short, ());
        }
        assert_eq!(super::overlapping_calls(&history), 3);
    }
}
