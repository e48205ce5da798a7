//! What the search found out about one claim.

use std::collections::BTreeSet;
use std::time::Duration;

use linpoint_spec::{Claim, Expectation};

use super::orderings::Access;
use super::witness::Witness;
use crate::preset::{Engine, Memory, Preset};
use crate::reach::Reach;

/// Whether a claim survived.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
#[non_exhaustive]
pub enum Verdict {
    /// There is no violation within the bound that the text states.
    Holds(String),
    /// The claim is refuted.
    Violated(Box<Witness>),
    /// The search could not tell, for the reason that the text gives.
    Undecided(String),
}

impl Verdict {
    /// `holds`, `violated` or `undecided`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Holds(_) => "holds",
            Self::Violated(_) => "violated",
            Self::Undecided(_) => "undecided",
        }
    }
}

/// The verdict on one claim, and what it took.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
#[non_exhaustive]
pub struct Finding {
    /// What was attacked.
    // A claim borrows static text, so a worker process sends its name beside the finding.
    #[cfg_attr(
        any(feature = "cli", linpoint_native),
        serde(skip, default = "unnamed_claim")
    )]
    pub claim: Claim,
    /// What the subject declares. It is `None` in a classification and in a replay.
    #[cfg_attr(any(feature = "cli", linpoint_native), serde(skip))]
    pub declared: Option<Expectation>,
    /// Whether the claim survived.
    pub verdict: Verdict,
    /// The engine that gave the verdict. If the claim holds, it is the first of those that ran.
    pub engine: Engine,
    /// How many executions ran, up to the first failure if there was one.
    pub executions: u64,
    /// Whether every execution was tried: of a closure, or of the clients that a proof was asked for.
    pub is_exhaustive: bool,
    /// For a safety claim that holds, every client of up to so many calls was covered.
    pub proved_calls: Option<usize>,
    /// How long the search took, shrinking included.
    pub time: Duration,
    /// For a wait-free claim that holds, the most steps that any call took.
    pub most_steps: Option<usize>,
    /// On real threads, how many calls overlapped another call.
    pub overlapped_calls: Option<u64>,
    /// The memory models on which the verdict rests. Real threads add none.
    pub(crate) memory: Vec<Memory>,
    /// The witnesses of other faults than the verdict's.
    pub(crate) further: Vec<Witness>,
    /// How the search for other faults ended, if it found fewer than it was asked for.
    pub(crate) rest: Option<Verdict>,
    /// Whether this is a progress guarantee that holds, of an object whose spec may order a wait.
    pub(crate) leaves_out_waits: bool,
    /// Whether it is undecided because a call never came back.
    pub(crate) has_hung: bool,
    /// For a pass under the native engine, the lines that it ran and those that it did not.
    pub(crate) reach: Reach,
    /// For a pass with overridden orderings, every ordering that has run.
    pub(crate) accesses: Vec<Access>,
    /// What a closure has returned under the native engine, on its way to the test's process.
    #[cfg(linpoint_native)]
    pub(crate) images: Vec<crate::image::Image>,
    /// Whether the engine had anything to measure. If not, any other engine's finding wins.
    pub(crate) is_applicable: bool,
    /// Whether a replay failed because the code no longer takes the token's steps.
    pub(crate) is_stale: bool,
    /// Whether this is a declared failure that only an engine which did not run can show.
    pub(crate) is_excused: bool,
}

#[cfg(any(feature = "cli", linpoint_native))]
fn unnamed_claim() -> Claim {
    linpoint_spec::Property::Condition("").into()
}

/// How a finding compares with the declaration. The worst comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    AsDeclared,
    Undecided,
    Wrong,
}

impl Finding {
    /// The witness, if the claim is refuted.
    pub fn witness(&self) -> Option<&Witness> {
        match &self.verdict {
            Verdict::Violated(witness) => Some(witness),
            _ => None,
        }
    }

    /// A witness for each further fault, if [`Subject::faults`](crate::Subject::faults) or a
    /// [known fault](crate::Subject::known_fault) made the search go on. Known faults come last.
    pub fn further_witnesses(&self) -> &[Witness] {
        &self.further
    }

    pub(crate) fn witnesses(&self) -> impl Iterator<Item = &Witness> {
        self.witness().into_iter().chain(&self.further)
    }

    /// Whether the claim survived the whole search.
    pub fn survived(&self) -> bool {
        matches!(self.verdict, Verdict::Holds(_))
    }

    /// The memory models on which the verdict was reached. Real threads add none.
    pub fn memory(&self) -> &[Memory] {
        &self.memory
    }

    fn new(claim: Claim, verdict: Verdict) -> Self {
        Self {
            claim,
            declared: None,
            verdict,
            engine: Engine::Shuttle,
            executions: 0,
            is_exhaustive: false,
            proved_calls: None,
            time: Duration::ZERO,
            most_steps: None,
            overlapped_calls: None,
            memory: Vec::new(),
            further: Vec::new(),
            rest: None,
            leaves_out_waits: false,
            has_hung: false,
            reach: Reach::default(),
            accesses: Vec::new(),
            #[cfg(linpoint_native)]
            images: Vec::new(),
            is_applicable: true,
            is_stale: false,
            is_excused: false,
        }
    }

    pub(crate) fn holds(claim: Claim, bound: String) -> Self {
        Self::new(claim, Verdict::Holds(bound))
    }

    pub(crate) fn violated(claim: Claim, witness: Witness) -> Self {
        Self::new(claim, Verdict::Violated(Box::new(witness)))
    }

    pub(crate) fn undecided(claim: Claim, reason: impl Into<String>) -> Self {
        Self::new(claim, Verdict::Undecided(reason.into()))
    }

    pub(crate) fn inapplicable(claim: Claim, reason: impl Into<String>) -> Self {
        Self {
            is_applicable: false,
            ..Self::undecided(claim, reason)
        }
    }

    /// The same finding, as one of this preset's.
    pub(crate) fn by(self, preset: Preset) -> Self {
        Self {
            engine: preset.engine,
            memory: preset.memory.into_iter().collect(),
            ..self
        }
    }

    /// Whether it comes from this preset.
    pub(crate) fn is_by(&self, preset: Preset) -> bool {
        self.engine == preset.engine && self.memory == preset.memory.as_slice()
    }

    /// Whether the claim is refuted even with sequentially consistent memory.
    pub(crate) fn fails_sequentially(&self) -> bool {
        self.witness().is_some() && self.memory == [Memory::Sequential]
    }

    pub(crate) fn standing(&self) -> Standing {
        match (&self.verdict, self.declared) {
            _ if self.is_excused => Standing::AsDeclared,
            (Verdict::Undecided(_), _) => Standing::Undecided,
            (Verdict::Violated(first), Some(_)) if first.is_known => match self.rest {
                Some(Verdict::Holds(_)) => Standing::AsDeclared,
                _ => Standing::Undecided,
            },
            (_, Some(_)) if self.further.iter().any(Witness::is_known) => Standing::Wrong,
            (_, None) | (Verdict::Holds(_), Some(Expectation::Holds)) => Standing::AsDeclared,
            (Verdict::Holds(_), _) | (_, Some(Expectation::Holds)) => Standing::Wrong,
            (_, Some(Expectation::FailsOnWeakMemory)) if self.fails_sequentially() => {
                Standing::Wrong
            }
            _ => Standing::AsDeclared,
        }
    }

    /// One finding from all the engines' findings on a claim. If any engine has a witness, that
    /// is the finding. Otherwise the claim holds only if no engine left it undecided.
    pub(crate) fn merge(findings: &[&Self]) -> Option<Self> {
        let all = || findings.iter().copied();
        let violation = all().find(|finding| finding.witness().is_some());
        let doubt = all().find(|finding| finding.is_applicable && !finding.survived());
        if let Some(decisive) = violation.or(doubt) {
            return Some(decisive.clone());
        }
        let passes: Vec<&Self> = all().filter(|finding| finding.survived()).collect();
        // With no pass either, no engine had anything to measure.
        Self::merge_passes(&passes).or_else(|| all().next().cloned())
    }

    /// A pass with the bounds of all the `passes`, and their effort in total.
    fn merge_passes(passes: &[&Self]) -> Option<Self> {
        let first = *passes.first()?;
        let bounds = passes.iter().filter_map(|finding| match &finding.verdict {
            Verdict::Holds(bound) => Some(format!("{}: {bound}", finding.engine)),
            _ => None,
        });
        let memory = BTreeSet::from_iter(passes.iter().flat_map(|finding| finding.memory()));
        Some(Self {
            memory: memory.into_iter().copied().collect(),
            verdict: Verdict::Holds(bounds.collect::<Vec<_>>().join("\n")),
            executions: passes.iter().map(|finding| finding.executions).sum(),
            is_exhaustive: passes.iter().all(|finding| finding.is_exhaustive),
            // Real threads add no memory model, and so take nothing from a proof.
            proved_calls: (passes.iter().filter(|it| !it.memory.is_empty()))
                .map(|finding| finding.proved_calls)
                .min()
                .flatten(),
            time: passes.iter().map(|finding| finding.time).sum(),
            most_steps: passes.iter().filter_map(|finding| finding.most_steps).max(),
            overlapped_calls: passes
                .iter()
                .filter_map(|finding| finding.overlapped_calls)
                .reduce(u64::saturating_add),
            reach: Reach::union(passes.iter().map(|finding| &finding.reach)),
            ..first.clone()
        })
    }
}
