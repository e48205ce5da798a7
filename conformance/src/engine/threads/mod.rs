//! The real-threads engine. It needs no instrumentation and sees the real hardware, but only the
//! schedules that happen to occur, and only the calls' results.

mod crew;
mod marathon;

use std::hash::BuildHasher;
use std::sync::Arc;
use std::time::{Duration, Instant};

use linpoint_spec::{Claim, Decision, History, Property, Verdict};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Assignment;
use crate::execution::Execution;
use crate::judge::Judge;
use crate::report::words::{count, number, scenario_in_words};
use crate::scenario::generate::{Generator, Size};
use crate::scenario::shrink::simpler;
use crate::scenario::{MAX_CALLS, Phase, Planned, Program, Scenario};
use crate::target::Target;
use crate::token::{Recipe, Token};
use crate::{Engine, Finding, Setup, Witness, hash};
use crew::Crew;
use marathon::Ending;

/// How much to run. The clock has a say here, since a busy machine slows real threads a
/// hundredfold, and their verdicts never come from the seed alone.
struct Quota {
    scenarios: u64,
    /// The search goes on until so many calls have overlapped.
    overlaps: u64,
    time: Duration,
    /// The calls of the long run.
    long_run: usize,
}

const ALONE: Quota = Quota {
    scenarios: 1500,
    overlaps: 20_000,
    time: Duration::from_secs(5),
    long_run: 1_000_000,
};
const AFTER_A_MODEL: Quota = Quota {
    scenarios: 60,
    overlaps: 0,
    time: Duration::from_millis(150),
    long_run: 20_000,
};
/// How many batches a simpler scenario gets to fail in, and how long all of them may take.
const SHRINKING_BATCHES: usize = 40;
const SHRINKING_TIME: Duration = Duration::from_secs(5);
const REPLAY_TIME: Duration = Duration::from_secs(20);

static SIZES: [Size; 4] = [
    Size::finite([2..=2, 0..=2, 2..=4, 0..=2]),
    Size::finite([2..=2, 0..=2, 4..=12, 0..=3]),
    Size::finite([2..=4, 0..=2, 4..=10, 0..=2]),
    Size::finite([2..=3, 0..=2, 12..=20, 0..=3]),
];

struct Stress<'a> {
    assignment: &'a Assignment,
    crew: Crew,
    started: Instant,
    executions: u64,
    calls: u64,
    overlapped: u64,
    /// The calls of the long run, if it passed.
    long_run: Option<usize>,
    /// Why the claims that are still open cannot count as holding.
    doubt: Option<String>,
}

pub(super) fn search(assignment: &Assignment) {
    let (target, settings) = (&assignment.target, &assignment.settings);
    let quota = if assignment.is_sole_engine {
        ALONE
    } else {
        AFTER_A_MODEL
    };
    let seed = hash::mix(settings.seed, hash::of_bytes(target.name.as_bytes()));
    let mut generators: Vec<_> = (0..)
        .zip(&SIZES)
        .map(|(index, size)| Generator::new(size, hash::mix(seed, index)))
        .collect();
    let (mut stress, mut open, mut scenarios) =
        (Stress::new(assignment), assignment.claims.clone(), 0);
    for draw in 0.. {
        let wants_overlap = target.roles.allows_overlap() && stress.overlapped < quota.overlaps;
        let is_required =
            (scenarios < quota.scenarios || wants_overlap) && stress.started.elapsed() < quota.time;
        if open.is_empty() || stress.crew.is_hung() || !settings.allows_more(is_required) {
            if is_required && assignment.is_sole_engine && !settings.is_overtime {
                stress
                    .doubt
                    .get_or_insert_with(|| "the time budget ran out".to_owned());
            }
            break;
        }
        assignment.pulse.beat();
        let Some(program) = generators[draw % SIZES.len()]
            .next(target)
            .and_then(|scenario| stress.load(scenario))
        else {
            continue;
        };
        scenarios += 1;
        if let Some((claim, failure)) = stress.batch(&program, &open) {
            let executions = stress.executions;
            let (scenario, failure) = stress.shrink(claim, program.scenario.clone(), failure);
            open.retain(|claim| {
                let witness = stress.witness(*claim, &scenario, &failure);
                witness
                    .map(|witness| stress.publish(Finding::violated(*claim, witness), executions))
                    .is_none()
            });
        }
    }
    let linearizable = Property::Linearizable.into();
    if open.contains(&linearizable)
        && stress.doubt.is_none()
        && marathon::suits(target)
        && settings.allows_more(true)
        && let Some(witness) = stress.long_run(&everyone_calls_everything(target), quota.long_run)
    {
        open.retain(|claim| *claim != linearizable);
        stress.publish(Finding::violated(linearizable, witness), stress.executions);
    }
    for claim in open {
        stress.publish(stress.survival(claim, scenarios), stress.executions);
    }
}

/// The scenario of the long run: the most threads and the largest size.
fn everyone_calls_everything(target: &Target) -> Scenario {
    let (interface, threads) = (&target.interface, *target.roles.thread_counts().end());
    let calls_of = |thread: usize| {
        let methods = (0..)
            .zip(&interface.methods)
            .filter(move |(_, method)| target.roles.allows(thread, method.name));
        let call = move |(method, _)| Planned {
            phase: Phase::Parallel,
            thread: thread as u8,
            method,
            args: Default::default(),
        };
        methods.map(call).take(MAX_CALLS / threads)
    };
    let setup = Setup {
        threads,
        size: *interface.sizes.end(),
    };
    Scenario {
        setup,
        endless: true,
        calls: (0..threads).flat_map(calls_of).collect(),
    }
}

/// Real threads cannot follow a schedule, so this runs the scenario until it fails again.
pub(super) fn replay(assignment: &Assignment, token: &Token) {
    let (mut stress, claim) = (Stress::new(assignment), assignment.claims[0]);
    let program = stress.load(token.scenario.clone());
    if program.is_none() && !(token.scenario.endless && marathon::suits(&assignment.target)) {
        return assignment.publish(Finding::stale(claim));
    }
    let mut witness = None;
    while witness.is_none() && stress.doubt.is_none() && stress.started.elapsed() < REPLAY_TIME {
        witness = match &program {
            Some(program) => stress
                .batch(program, &[claim])
                .and_then(|(_, failure)| stress.witness(claim, &token.scenario, &failure)),
            None => stress.long_run(&token.scenario, ALONE.long_run),
        };
    }
    let finding = witness.map_or_else(
        || Finding::not_reproduced(claim),
        |witness| Finding::violated(claim, witness),
    );
    stress.publish(finding, stress.executions);
}

impl<'a> Stress<'a> {
    fn new(assignment: &'a Assignment) -> Self {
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
    fn load(&self, scenario: Scenario) -> Option<Arc<Program>> {
        let target = &self.assignment.target;
        let program = Program::new(scenario, &target.interface);
        let may_wait = program.scenario.endless
            || target.interface.is_partial && target.oracle.endless_wait(&program).is_some();
        (!may_wait).then(|| Arc::new(program))
    }

    /// Runs the program many times, and answers the first execution that refutes a claim.
    fn batch(&mut self, program: &Arc<Program>, claims: &[Claim]) -> Option<(Claim, Execution)> {
        let target = &self.assignment.target;
        self.assignment.pulse.enter(&program.scenario);
        let judge = Judge {
            target,
            setup: *program.setup(),
        };
        let mut judged = FxHashSet::default();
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
            if !judged.insert(FxBuildHasher.hash_one(&execution.history))
                && execution.fault.is_none()
            {
                continue;
            }
            for &claim in claims {
                match judge.decide(claim, &execution) {
                    Decision::Yes => {}
                    Decision::No => return Some((claim, execution)),
                    Decision::Undecided => {
                        self.doubt = Some("the checker could not decide a history".to_owned())
                    }
                }
            }
        }
        None
    }

    /// The witness is the few calls of the long history that the checker finds at fault.
    fn long_run(&mut self, scenario: &Scenario, calls: usize) -> Option<Witness> {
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

    fn shrink(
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

    fn witness(&self, claim: Claim, scenario: &Scenario, execution: &Execution) -> Option<Witness> {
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

    fn survival(&self, claim: Claim, scenarios: u64) -> Finding {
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

    fn publish(&self, finding: Finding, executions: u64) {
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
