//! A small fuzzer inside the search: it mutates the scenarios and schedules that showed new
//! [interleavings](crate::script::coverage).
//!
//! Blind sampling must draw the calls that set a failure up, its schedule and the calls that expose
//! it all at once. Here each can be found in turn. ABA needs that most, so the search is longer once
//! it has seen an update succeed on a value that came back.

use fastrand::Rng;
use linpoint_machine::Rules;
use linpoint_spec::Claim;

use super::scripted::{Failure, Trial};
use super::stuck::StuckRuns;
use super::{Bound, Part, Search, shrink_run};
use crate::judge::progress;
use crate::policy::Ending;
use crate::script::coverage::Coverage;
use crate::script::input::{Input, LOOP};
use crate::script::mutate::{SHALLOW, mutate};

/// The turns that it gets in each wave, before and after it has seen a value come back.
const EFFORT: u64 = 8_000;
const EFFORT_AFTER_ABA: u64 = 90_000;
/// What compiling and judging an input costs, in turns.
const OVERHEAD: u64 = 20;
const MOST_INSTRUCTIONS: usize = 40;
/// How many inputs are kept, so that a long search takes no more memory than a short one.
const MOST_INPUTS: usize = 1 << 12;

pub(super) struct Evolution {
    coverage: Coverage,
    /// The instructions of each input, oldest first.
    corpus: Vec<Vec<u8>>,
    rng: Rng,
}

impl Evolution {
    pub fn new(search: &Search<'_>) -> Self {
        Self {
            coverage: Coverage::for_search(),
            corpus: vec![Vec::new()],
            rng: search.rng.clone().fork().fork(),
        }
    }

    /// A mutant with a finite scenario. The later inputs, which have the rarer features, are the
    /// likelier parents.
    fn offspring(&mut self) -> Vec<u8> {
        let [first, second] = [(); 2].map(|()| self.rng.usize(..self.corpus.len()));
        let mut instructions = self.corpus[first.max(second)].clone();
        mutate(&mut instructions, SHALLOW, MOST_INSTRUCTIONS, &mut self.rng);
        instructions.retain(|byte| !LOOP.contains(byte));
        instructions
    }

    fn evolve(&mut self, search: &mut Search<'_>) {
        let runner = search.runner;
        // Whatever refutes a weaker claim refutes the one that implies it.
        let open = search.open_claims(|claim| !progress::judges(claim));
        let is_implied = |claim: &Claim| open.iter().any(|by| by != claim && by.implies(*claim));
        let mut claims = open.clone();
        claims.retain(|claim| !is_implied(claim));
        let effort = if self.coverage.saw_aba {
            EFFORT_AFTER_ABA
        } else {
            EFFORT
        };
        let (limit, mut inputs) = (runner.effort() + effort, 0);
        while runner.effort() + OVERHEAD * inputs < limit && !claims.is_empty() && !search.is_over()
        {
            inputs += 1;
            let instructions = self.offspring();
            let input = Input {
                subject: "",
                instructions: &instructions,
                // Depth and weak memory have searches of their own.
                rules: Rules::Format1,
            };
            let Some((scenario, script)) = input.decode(runner.target()) else {
                continue;
            };
            let trial = Trial {
                runner,
                program: runner.load(scenario),
                claims: &claims,
                repeats: search.repeats(),
            };
            let (mut is_news, mut stuck_runs) = (false, StuckRuns::default());
            let failure = trial.run(&script, &mut |execution| {
                search.tally.finite_runs += 1;
                search.doubt_after_fault(execution);
                // A script ends once the calls that are left only repeat themselves.
                if execution.fault.is_none() && !execution.calling().is_empty() {
                    stuck_runs.add(search, &trial.program, execution, Ending::Stuck);
                }
                is_news = self.coverage.add(execution, instructions.len());
            });
            if let Some(Failure::Run(_, execution)) = failure {
                return shrink_run::refute(search, &trial.program.scenario, &execution);
            }
            stuck_runs.judge(search, &trial.program);
            if is_news && self.corpus.len() < MOST_INPUTS {
                self.corpus.push(instructions);
            }
        }
    }
}

impl Part for Evolution {
    fn wave(&mut self, search: &mut Search<'_>) {
        search.in_session(|search| self.evolve(search));
    }

    /// It only adds to the scenarios that the safety search counts.
    fn bound(&self, _: &Search<'_>, _: Claim) -> Option<Bound> {
        None
    }
}
