//! Running scenarios on real threads: judging them, shrinking a failure, and keeping count.

use std::sync::Arc;
use std::time::{Duration, Instant};

use linpoint_spec::{Claim, History, Property, Verdict};

use super::crew::{self, Crew};
use super::marathon::{self, Ending};
use crate::engine::Assignment;
use crate::execution::Execution;
use crate::judge::{Judge, Memo};
use crate::report::words::{count, number, scenario_in_words};
use crate::scenario::shrink::simpler;
use crate::scenario::{Program, Scenario};
use crate::token::{Recipe, Token};
use crate::{Engine, Finding, Witness, hash};

/// How many batches a simpler scenario gets to fail in, and how long all of them may take.
const SHRINKING_BATCHES: usize = 40;
const SHRINKING_TIME: Duration = Duration::from_secs(5);

pub(super) struct Stress<'a> {
    assignment: &'a Assignment,
    pub crew: Crew,
    pub started: Instant,
    pub executions: u64,
    calls: u64,
    pub overlapped: u64,
    /// The calls of the long run, if it passed.
    long_run: Option<usize>,
    /// Why the claims that are still open cannot count as holding.
    pub doubt: Option<String>,
}

impl<'a> Stress<'a> {
    pub fn new(assignment: &'a Assignment) -> Self {
        let crew = Crew::new(&assignment.target, assignment.pulse.clone());
        Self {
            assignment,
            crew,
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
        self.assignment.pulse.enter(&program.scenario);
        let judge = Judge {
            target,
            setup: *program.setup(),
        };
        let mut memo = Memo::new(judge, claims.to_vec());
        let executions = self.crew.run(program);
        if self.crew.is_hung() {
            let scenario = scenario_in_words(program.scenario.clone(), &target.interface);
            self.doubt = Some(format!(
                "the subject hung for {} s, in: {scenario}",
                crew::HANG.as_secs()
            ));
        }
        for execution in executions {
            self.executions += 1;
            self.calls += execution.history.operations().len() as u64;
            self.overlapped += overlapping_calls(&execution.history);
            let ruling = memo.rule(&execution);
            if !ruling.undecided.is_empty() {
                self.doubt = Some("the checker could not decide a history".to_owned());
            }
            if let Some(claim) = ruling.refuted {
                return Some((claim, execution));
            }
        }
        None
    }

    /// The witness is the few calls of the long history that the checker finds at fault.
    pub fn long_run(&mut self, scenario: &Scenario, calls: usize) -> Option<Witness> {
        let Assignment {
            target,
            settings,
            pulse,
            ..
        } = self.assignment;
        self.executions += 1;
        let mut failure = Execution::default();
        match marathon::run(
            target,
            scenario,
            calls,
            hash::mix(settings.seed, self.executions),
            pulse,
        ) {
            Ending::Hung => {
                self.doubt = Some(format!(
                    "the subject hung for {} s in a long run",
                    crew::HANG.as_secs()
                ))
            }
            Ending::Faulted(fault) => failure.fault = Some(fault),
            Ending::Finished(history) => {
                match target.oracle.check_long(&scenario.setup, &history, pulse) {
                    Some(Verdict::No(refutation)) => {
                        failure.history = refutation.sub_history(&history)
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
        let witness = self.witness(Property::Linearizable.into(), scenario, &failure);
        if witness.is_none() {
            self.doubt.get_or_insert_with(|| {
                "the checker could not explain a failing long run".to_owned()
            });
        }
        witness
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
                    if self.crew.is_hung() || started.elapsed() > SHRINKING_TIME {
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

    pub fn witness(
        &self,
        claim: Claim,
        scenario: &Scenario,
        execution: &Execution,
    ) -> Option<Witness> {
        let target = &self.assignment.target;
        let mut violation = Judge {
            target,
            setup: scenario.setup,
        }
        .explain(claim, execution)?;
        if scenario.endless {
            violation.notes.push(
                "These calls are an excerpt of a long run, whose other calls cannot save it."
                    .to_owned(),
            );
        }
        violation.notes.push(
            "Real threads show no steps, so a replay runs the scenario until it fails again."
                .to_owned(),
        );
        let token = Token::new(
            &target.name,
            claim,
            Engine::Threads,
            scenario.clone(),
            Recipe::Search,
        );
        Some(Witness::new(target, claim, &token, execution, violation))
    }

    pub fn survival(&self, claim: Claim, scenarios: u64) -> Finding {
        let calls = count(self.calls, "call");
        match &self.doubt {
            Some(reason) => Finding::undecided(claim, reason),
            None if self.calls == 0
                || self.overlapped == 0 && self.assignment.target.roles.allows_overlap() =>
            {
                Finding::inapplicable(
                    claim,
                    format!("none of {calls} overlapped another, so nothing concurrent was tested"),
                )
            }
            None => {
                let overlapped = number(self.overlapped);
                let long_run = self
                    .long_run
                    .filter(|_| claim.property == Property::Linearizable)
                    .map(|calls| format!(" and one run of {}", count(calls, "call")))
                    .unwrap_or_default();
                Finding::holds(
                    claim,
                    format!(
                        "{}{long_run}; {overlapped} of {calls} really overlapped",
                        count(scenarios, "scenario")
                    ),
                )
            }
        }
    }

    pub fn publish(&self, finding: Finding, executions: u64) {
        let (time, overlapped_calls) = (self.started.elapsed(), Some(self.overlapped));
        self.assignment.publish(Finding {
            executions,
            time,
            overlapped_calls,
            ..finding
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
