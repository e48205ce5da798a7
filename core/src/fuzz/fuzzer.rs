//! Runs and edits the inputs of one target. It knows nothing of libFuzzer.

use std::cell::RefCell;

use fastrand::Rng;
use linpoint_machine::Rules;
use linpoint_spec::Claim;
use rustc_hash::FxHashSet;

use super::Selection;
use super::leads::Leads;
use crate::engine::Runner;
use crate::execution::Execution;
use crate::plan::Plan;
use crate::preset::Preset;
use crate::report::fault::fault_in_words;
use crate::script::coverage::Coverage;
use crate::script::input::{self, Input, InputError};
use crate::script::mutate;
use crate::search::scripted::{Failure, Trial};
use crate::settings::Settings;
use crate::words::{number, printable};
use crate::{Subject, Witness};

/// After so many executions with no step, the subject is taken to have none.
const MOST_STEPLESS: u64 = 1000;
/// One mutation in so many goes to another subject, where the same schedule may do as well.
const MUTATIONS_PER_CROSSOVER: u32 = 24;

/// The spin detector steers no script, so it is told to give up on a loop after so few rounds.
const SPIN_ROUNDS: usize = 10;

/// What became of an input.
#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It refutes nothing.
    Ran {
        /// Whether the corpus should consider it. libFuzzer counts the suite's own lines too, and
        /// would otherwise keep inputs for nothing but a new path through a checker.
        is_news: bool,
    },
    /// It did not run. If the user should know why, the first such input has the reason.
    Skipped(Option<String>),
    /// It refutes a claim, as the text says.
    Refuted(String),
    /// The subject cannot be fuzzed, for this reason.
    Unfit(String),
}

/// A subject that is being fuzzed.
struct Fuzzed {
    /// As it stands in an input.
    name: String,
    plan: Plan,
    settings: Settings,
    /// One for each preset that an input can have, with the claims that it judges.
    runners: Vec<(Preset, Runner, Vec<Claim>)>,
    leads: RefCell<Leads>,
    /// `None` if the fuzzer is to do without.
    coverage: Option<Coverage>,
}

impl Fuzzed {
    fn runner_for(&self, input: &Input<'_>) -> (&Runner, &[Claim]) {
        let found = self.runners.iter().find(|it| it.0 == input.preset());
        let (_, runner, claims) = found.expect("there is a runner for every input");
        (runner, claims)
    }
}

/// The state of one target.
pub struct Fuzzer {
    subjects: Vec<Fuzzed>,
    /// The reasons for skipping that have been given.
    told: FxHashSet<String>,
    inputs: u64,
}

impl Fuzzer {
    /// A fuzzer for the subjects that `selection` picks.
    ///
    /// # Errors
    ///
    /// If the selection does not fit the subjects.
    pub fn new(subjects: Vec<Subject>, selection: &Selection) -> Result<Self, String> {
        let subjects: Vec<Subject> = subjects.into_iter().map(Subject::excused).collect();
        let enter = |subject: &Subject| {
            let plan = subject.conformance_plan();
            let claims = selection.claims_of(subject)?;
            let runner = |preset: Preset| {
                let config = preset.machine_config(SPIN_ROUNDS);
                let runner = Runner::for_short_sessions(&plan.target, config, Default::default());
                (preset, runner, plan.claims_for_inputs(preset, &claims))
            };
            let presets = [
                Preset::SHUTTLE.under(Rules::Format1),
                Preset::SHUTTLE,
                Preset::LOOM,
            ];
            Ok(Fuzzed {
                name: input::stored_name(&plan.target.name),
                coverage: (!selection.is_blind).then(|| Coverage::new(&plan.target.name)),
                settings: subject.settings(),
                runners: presets.map(runner).into(),
                leads: RefCell::default(),
                plan,
            })
        };
        let subjects = selection.pick(&subjects)?.into_iter().map(enter);
        Ok(Self {
            subjects: subjects.collect::<Result<_, String>>()?,
            told: FxHashSet::default(),
            inputs: 0,
        })
    }

    /// Runs an input, and calls `report` with the features of its interleaving.
    pub fn run(&mut self, bytes: &[u8], report: &mut dyn FnMut(usize)) -> Outcome {
        self.inputs += 1;
        let input = match Input::parse(bytes) {
            Ok(input) => input,
            // libFuzzer starts from an empty input, and from a line break.
            Err(InputError::NotAnInput) if bytes.len() < 2 => {
                return Outcome::Ran { is_news: true };
            }
            Err(error) => return self.skip(format!("an input is skipped: {error}")),
        };
        let Some(fuzzed) = self.position(&input).map(|index| &mut self.subjects[index]) else {
            let name = printable(input.subject);
            return self.skip(format!(
                "the inputs for {name} are skipped; if it is in this target, LINPOINT_FUZZ picks it"
            ));
        };
        let is_judged = !fuzzed.runner_for(&input).1.is_empty();
        let Some((scenario, script)) = input.decode(&fuzzed.plan.target).filter(|_| is_judged)
        else {
            return Outcome::Skipped(None);
        };
        let mut coverage = fuzzed.coverage.take();
        let ((runner, claims), name) = (fuzzed.runner_for(&input), &fuzzed.name);
        let trial = Trial {
            runner,
            program: runner.load(scenario),
            claims,
            repeats: fuzzed.settings.repeats,
        };
        let mut is_news = true;
        let mut observe = |execution: &Execution| {
            if let Some(coverage) = &mut coverage {
                is_news = coverage.add(execution, input.instructions.len());
                coverage.latest().iter().copied().for_each(&mut *report);
            }
        };
        let (mut failure, trail) =
            runner.trail(|| runner.session(|| trial.run(&script, &mut observe)));
        // A failure that only shared thread-locals bring about is none.
        if failure.is_some() && runner.shares_thread_locals() {
            failure = runner.faithfully(|| runner.session(|| trial.run(&script, &mut |_| ())));
            if failure.is_none() {
                runner.become_faithful();
            }
        }
        (fuzzed.leads.borrow_mut()).add(&input, &trial.program, &fuzzed.plan.target, &trail);
        let statistics = runner.statistics().clone();
        let outcome = match failure {
            Some(Failure::Run(claim, _) | Failure::Lasso(claim, _)) => Outcome::Refuted(format!(
                "input {} refutes {claim} of {name}",
                number(self.inputs)
            )),
            Some(Failure::Unseen(fault)) => {
                Outcome::Unfit(format!("in {name}, {}", fault_in_words(&fault)))
            }
            None if !statistics.saw_step
                && !statistics.saw_task
                && statistics.executions > MOST_STEPLESS =>
            {
                Outcome::Unfit(format!(
                    "{name} takes no instrumented step, so it has no schedules: use the types of linpoint_sync"
                ))
            }
            None => Outcome::Ran { is_news },
        };
        fuzzed.coverage = coverage;
        outcome
    }

    /// The shrunk witness of an input that refutes a claim.
    pub fn explain(&self, bytes: &[u8]) -> Option<Witness> {
        let input = Input::parse(bytes).ok()?;
        let fuzzed = &self.subjects[self.position(&input)?];
        let claims = fuzzed.runner_for(&input).1.to_vec();
        let finding = fuzzed.plan.replay_input(&input, claims, fuzzed.settings)?;
        finding.witness().cloned()
    }

    /// An input near this one, of at most `room` bytes. It always names a subject that is picked.
    pub fn mutate(&self, bytes: &[u8], room: usize, seed: u64) -> Vec<u8> {
        let (mut rng, input) = (Rng::with_seed(seed), Input::parse(bytes).ok());
        let named = input.as_ref().and_then(|input| self.position(input));
        let index = named
            .filter(|_| rng.u32(..MUTATIONS_PER_CROSSOVER) > 0)
            .unwrap_or_else(|| rng.usize(..self.subjects.len()));
        let mut mutant = input::header(&self.subjects[index].name);
        let mut instructions = input.map_or(Vec::new(), |input| input.instructions.to_vec());
        let room_left = room.saturating_sub(mutant.len());
        match self.subjects[index].leads.borrow_mut().next() {
            Some(lead) => instructions = lead,
            None => mutate::mutate(&mut instructions, mutate::ALL, room_left, &mut rng),
        }
        mutant.extend(instructions);
        mutant.truncate(room);
        mutant
    }

    fn position(&self, input: &Input<'_>) -> Option<usize> {
        let mut subjects = self.subjects.iter();
        subjects.position(|fuzzed| fuzzed.name == input.subject)
    }

    fn skip(&mut self, reason: String) -> Outcome {
        Outcome::Skipped(self.told.insert(reason.clone()).then_some(reason))
    }
}
