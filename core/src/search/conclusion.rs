//! What a search finds out about a claim, as data. The reports put it into words.

use std::time::Duration;

use linpoint_machine::{Arrival, Fault, Operation, Site};
use linpoint_spec::Claim;

use crate::execution::Execution;
use crate::judge::progress::LassoJudge;
use crate::judge::{Judge, Signature, Violation};
use crate::lasso::Lasso;
use crate::policy::unfold::Omissions;
use crate::scenario::Scenario;
use crate::target::Target;
use crate::token::Recipe;

pub(crate) struct Conclusion {
    pub claim: Claim,
    pub outcome: Outcome,
    /// How many executions ran up to the first failure, or else how many were judged for the claim.
    pub executions: u64,
    pub time: Duration,
    /// For a wait-free claim that holds, the most steps that any call took.
    pub most_steps: Option<usize>,
    /// On real threads, how many calls overlapped another call.
    pub overlapped_calls: Option<u64>,
    /// The orderings that have run, if the target has overrides.
    pub operations: Vec<Operation>,
}

pub(crate) enum Outcome {
    /// There is no violation within any of these bounds.
    Survived(Vec<Bound>),
    Refuted(Box<Counterexample>),
    Undecided(Doubt),
}

/// The scenarios that a search has run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scenarios {
    pub count: u64,
    pub most_threads: usize,
    pub most_calls: usize,
    /// How many of them were run in every schedule with up to so many `preemptions`.
    pub exhausted: u64,
    pub preemptions: usize,
}

/// The scenarios with bursts that a search has run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Depth {
    pub scenarios: u64,
    pub most_calls: usize,
    /// For a set or a map, the most keys, and whether one thread alone fails with more.
    pub keys: Option<(usize, bool)>,
}

/// A limit that keeps an execution from being judged in full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gap {
    /// It took too many turns, so its last calls were never made.
    CutOff,
    /// Its history is too long and too hard for the checker.
    LongHistory,
    /// It got stuck, and neither the spec nor a walk could say whether rightly.
    StuckRun,
    /// A spawned thread was still there at its end, so nothing could be called a leak.
    LeftThread,
}

/// What a proof has covered.
#[derive(Clone, Copy)]
pub(crate) struct Proved {
    /// Every client of up to so many.
    pub calls: usize,
    pub is_closure: bool,
    /// Whether that is all that was wanted.
    pub is_whole: bool,
    pub is_weak: bool,
    pub is_native: bool,
    pub clients: u64,
    pub executions: u64,
    pub omissions: Omissions,
    /// Whether calls that differ only in their fresh items were taken for alike.
    pub has_like_items: bool,
    pub reads_clock: bool,
    pub obstacle: Option<Obstacle>,
}

/// Why a proof goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Effort,
    Time,
    Clients,
    /// An execution does not end, because of a loop that passes this line.
    Loop(Option<Site>),
    /// The same choices have led to other steps.
    Divergence,
    /// No graph describes what the code does, which the text says.
    Unmodelled(&'static str),
    /// It depends on the order of the turns what an epoch guard protects.
    Guards,
    Race,
    HardHistory,
    /// Another claim is refuted, in a way that hides what would follow.
    Failure,
}

impl Obstacle {
    /// A wake takes no turn, so a graph cannot order it.
    pub const FUTURES: Self = Self::Unmodelled("it polls futures, which proofs do not cover");
}

/// What one part of a search has covered.
pub(crate) enum Bound {
    Proof(Proved),
    Sequential(Scenarios),
    Weak {
        scenarios: Scenarios,
        /// How many executions loom chose, if it took part.
        chosen_by_loom: Option<u64>,
    },
    Cycles {
        repeats: usize,
        solo_runs: u64,
        walks: u64,
        most_threads: usize,
        most_turns: usize,
    },
    /// The runs on weak memory that got stuck.
    WeakWaits(Scenarios),
    /// Those of a closure.
    Schedules {
        is_weak: bool,
        most_threads: usize,
        /// Every schedule with at most so many was tried.
        preemptions: Option<usize>,
        /// How often a cycle must repeat, and how many walks looked for one.
        cycles: Option<(usize, u64)>,
    },
    Deep(Depth),
    /// Every execution had new threads of the operating system, so there were fewer.
    NewThreads,
    /// No step was seen inside a poll or a call, so nothing could interrupt one.
    WholePolls,
    /// So many executions fell through this gap.
    LeftOut(Gap, u64),
    RealThreads {
        scenarios: u64,
        calls: u64,
        overlapped: u64,
        /// The calls of the long run, if it counts for the claim.
        long_run: Option<usize>,
    },
    /// The one schedule of a token.
    Replayed,
}

/// Why a claim that was not refuted cannot count as holding.
#[derive(Clone)]
pub(crate) enum Doubt {
    /// The waves that were complete, and those that must be, if the search has waves.
    OutOfTime(Option<(usize, usize)>),
    /// A fault hides whatever the execution would have gone on to do.
    CutShort(Fault),
    UnreachedMark {
        mark: &'static str,
        executions: u64,
    },
    NoStep(Arrival),
    /// A thread that the machine does not schedule uses the same atomics.
    ForeignThread,
    /// A proof was asked for. For an object, it has covered so many calls.
    NoProof(Obstacle, Option<usize>),
    HistoryTooHard,
    UnexplainedHistory,
    UnexplainedLongRun,
    FailureDidNotReplay,
    CycleDidNotReplay,
    /// A call ran alone for so many turns, and neither returned nor repeated itself.
    EndlessSoloRun(u64),
    /// Real threads hung for so long, in this scenario or else in the long run.
    Hung(Duration, Option<Scenario>),
    /// A token with no schedule did not fail again.
    NotReproduced,
    /// The code no longer takes a token's steps.
    StaleToken,
    /// The engine had nothing to measure, so any other engine's conclusion wins.
    NothingToMeasure(Lack),
}

/// What an engine would have needed to see, to judge a claim.
#[derive(Clone, Copy)]
pub(crate) enum Lack {
    Doorway,
    Heap,
    PlainMemory,
    /// On weak memory there are no walks, which the stronger guarantees need.
    Walks,
    /// No future was ever pending, so none could be dropped.
    Cancellation,
    /// Futures were polled, and took no step that has an ordering.
    Orderings,
    /// None of so many calls on real threads overlapped another.
    Overlap(u64),
}

/// An execution that refutes a claim, and the way to bring it back.
pub(crate) struct Counterexample {
    pub scenario: Scenario,
    pub execution: Execution,
    pub recipe: Recipe,
    pub violation: Violation,
}

impl Conclusion {
    pub fn new(claim: Claim, outcome: impl Into<Outcome>) -> Self {
        Self {
            claim,
            outcome: outcome.into(),
            executions: 0,
            time: Duration::ZERO,
            most_steps: None,
            overlapped_calls: None,
            operations: Vec::new(),
        }
    }
}

impl From<Doubt> for Outcome {
    fn from(doubt: Doubt) -> Self {
        Self::Undecided(doubt)
    }
}

impl From<Lack> for Outcome {
    fn from(lack: Lack) -> Self {
        Doubt::NothingToMeasure(lack).into()
    }
}

impl From<Counterexample> for Outcome {
    fn from(counterexample: Counterexample) -> Self {
        Self::Refuted(Box::new(counterexample))
    }
}

impl Counterexample {
    pub fn signature(&self) -> Signature {
        Signature::new(&self.violation, &self.execution)
    }

    /// A finite execution, if it refutes the claim.
    pub fn of_run(
        target: &Target,
        claim: Claim,
        scenario: &Scenario,
        execution: &Execution,
    ) -> Option<Self> {
        let setup = scenario.setup;
        Some(Self {
            violation: Judge { target, setup }.explain(claim, execution)?,
            scenario: scenario.clone(),
            execution: execution.clone(),
            recipe: Recipe::Run {
                schedule: execution.schedule.clone(),
                fingerprint: execution.fingerprint(),
            },
        })
    }

    /// A confirmed lasso. `execution` has its prefix and one round.
    pub fn of_lasso(
        target: &Target,
        claim: Claim,
        scenario: &Scenario,
        execution: Execution,
        lasso: &Lasso,
        rounds: usize,
    ) -> Self {
        let judge = LassoJudge {
            target,
            setup: scenario.setup,
            claims: &[claim],
        };
        Self {
            violation: judge.explain(claim, &execution, lasso.cycle_turns()),
            scenario: scenario.clone(),
            recipe: Recipe::Lasso {
                lasso: lasso.clone(),
                rounds,
                fingerprint: execution.fingerprint(),
            },
            execution,
        }
    }
}
