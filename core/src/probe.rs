//! One scenario under a scheduler of the caller's choice. The benchmarks need this, and it is no
//! part of the stable interface.

use fastrand::Rng;
use linpoint_machine::Choice;
use linpoint_spec::Claim;

use crate::engine::Runner;
use crate::execution::Execution;
use crate::judge::{Judge, Memo};
use crate::policy::{Explorer, Offer, Strategy};
use crate::preset::Preset;
use crate::scenario::{Phase, Planned, Scenario};
use crate::search::schedules::{MIXED, sample};
use crate::settings::Settings;
use crate::target::Target;
use crate::token::Token;
use crate::{Setup, Subject};

/// The subject, with its plain accesses left unchecked by the native engine.
#[cfg(linpoint_native)]
pub fn unwatched(mut subject: Subject) -> Subject {
    subject.target.is_watched = false;
    subject
}

/// A scheduler from outside.
pub trait Rival {
    /// An execution starts.
    fn begin(&mut self);
    /// One of `candidates`, which are not blocked and not spinning.
    fn choose(&mut self, candidates: &[usize], previous: Option<usize>) -> usize;
}

/// A subject, a scenario and a claim.
pub struct Probe {
    target: Target,
    scenario: Scenario,
    claim: Claim,
}

impl Probe {
    /// The scenario of a witness, unless that is a lasso.
    pub fn of_token(subject: &Subject, claim: Claim, token: &str) -> Option<Self> {
        let scenario = token
            .parse::<Token>()
            .ok()
            .map(|token| token.scenario)
            .filter(|scenario| !scenario.endless)?;
        Some(Self {
            target: subject.conformance_plan().target,
            scenario,
            claim,
        })
    }

    /// Each of `threads` calls the object's first method `calls` times.
    pub fn uniform(subject: &Subject, claim: Claim, threads: u8, calls: usize) -> Self {
        let call = |thread: u8| Planned::new(Phase::Parallel, thread.into(), 0);
        let calls = (0..threads)
            .flat_map(|thread| vec![call(thread); calls])
            .collect();
        let target = subject.conformance_plan().target;
        let setup = Setup {
            threads: threads.into(),
            size: *target.interface.sizes.start(),
        };
        Self {
            target,
            scenario: Scenario {
                setup,
                endless: false,
                calls,
            },
            claim,
        }
    }

    /// Whether two threads make calls in parallel.
    pub fn has_race(&self) -> bool {
        let mut threads = self
            .scenario
            .calls
            .iter()
            .filter(|call| call.phase == Phase::Parallel)
            .map(|call| call.thread);
        threads
            .next()
            .is_some_and(|first| threads.any(|other| other != first))
    }

    /// How many executions it takes to refute the claim, or `limit` if that is not enough. With no
    /// rival, the schedules are those that the search samples.
    pub fn executions_until_failure(
        &self,
        rival: Option<&mut dyn Rival>,
        seed: u64,
        limit: usize,
    ) -> u64 {
        let runner = Runner::new(
            &self.target,
            Preset::SHUTTLE.machine_config(Settings::DEFAULT_REPEATS),
            Default::default(),
        );
        let (program, mut rng) = (runner.load(self.scenario.clone()), Rng::with_seed(seed));
        let judge = Judge {
            target: &self.target,
            setup: self.scenario.setup,
        };
        let mut memo = Memo::new(judge, vec![self.claim]);
        let mut passes = |execution: &Execution, _| memo.rule(execution).refuted.is_none();
        runner.session(|| {
            let Some(rival) = rival else {
                return sample(&runner, &program, MIXED, limit, &mut rng, &mut passes);
            };
            let mut guest = Guest { rival, rng };
            for _ in 0..limit {
                guest.rival.begin();
                let mut explorer = Explorer::new(&mut guest);
                if !passes(&runner.run(&program, &mut explorer), explorer.ending) {
                    return;
                }
            }
        });
        runner.statistics().executions
    }
}

struct Guest<'a> {
    rival: &'a mut dyn Rival,
    rng: Rng,
}

impl Strategy for Guest<'_> {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        let candidates: Vec<usize> = offer.candidates.iter().collect();
        (!candidates.is_empty())
            .then(|| Choice::run(self.rival.choose(&candidates, offer.previous)))
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.rng.usize(..bound)
    }
}
