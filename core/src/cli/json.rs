//! The JSON that outside scripts read. Fields may be added, but never changed or removed.

use linpoint_spec::Expectation;
use serde::Serialize;

use crate::reach::Line;
use crate::{Finding, Memory, Report, Verdict, Witness};

pub(super) const FORMAT: u32 = 1;

#[derive(Serialize)]
pub(super) struct Results<'a> {
    format: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<u64>,
    results: Vec<Entry<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    not_checked: Vec<Unchecked<'a>>,
}

#[derive(Serialize)]
struct Unchecked<'a> {
    subject: &'a str,
    property: String,
    reason: &'a str,
}

#[derive(Serialize)]
struct Entry<'a> {
    subject: &'a str,
    property: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    declared: Option<&'static str>,
    verdict: &'static str,
    engine: String,
    executions: u64,
    exhaustive: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    proved_calls: Option<usize>,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    most_steps: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    overlapped_calls: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<WitnessEntry<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    further_witnesses: Vec<WitnessEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    other_faults: Option<OtherFaults<'a>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    waits_left_out: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    reach: Vec<Reached<'a>>,
}

/// One crate's lines with atomic operations.
#[derive(Serialize)]
struct Reached<'a> {
    package: &'a str,
    lines: usize,
    never_run: Vec<String>,
}

impl<'a> Reached<'a> {
    fn new(lines: &'a [Line]) -> Self {
        let missed = lines.iter().filter(|line| !line.was_run);
        Self {
            package: &lines[0].package,
            lines: lines.len(),
            never_run: missed
                .map(|it| format!("{}:{}", it.file, it.number))
                .collect(),
        }
    }
}

/// How a search ended that found fewer faults than it was asked for.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum OtherFaults<'a> {
    NoneWithin(&'a str),
    Undecided(&'a str),
}

#[derive(Serialize)]
struct WitnessEntry<'a> {
    threads: usize,
    calls: usize,
    replay: &'a str,
    cause: &'a str,
}

pub(super) fn declared(expectation: Expectation) -> &'static str {
    if expectation == Expectation::Holds {
        "holds"
    } else {
        "fails"
    }
}

impl<'a> Results<'a> {
    pub fn new(seed: Option<u64>, reports: &'a [Report]) -> Self {
        let entries = |report: &'a Report| {
            report
                .findings()
                .iter()
                .map(|finding| Entry::new(report.subject(), finding))
        };
        let unchecked = |report: &'a Report| {
            report.not_checked().map(|(claim, reason)| Unchecked {
                subject: report.subject(),
                property: claim.to_string(),
                reason,
            })
        };
        Self {
            format: FORMAT,
            seed,
            results: reports.iter().flat_map(entries).collect(),
            not_checked: reports.iter().flat_map(unchecked).collect(),
        }
    }
}

impl<'a> Entry<'a> {
    fn new(subject: &'a str, finding: &'a Finding) -> Self {
        let (bound, reason) = match &finding.verdict {
            Verdict::Holds(bound) => (Some(&bound[..]), None),
            Verdict::Undecided(reason) => (None, Some(&reason[..])),
            Verdict::Violated(_) => (None, None),
        };
        Self {
            subject,
            property: finding.claim.to_string(),
            declared: finding.declared.map(declared),
            verdict: finding.verdict.name(),
            engine: finding.engine.to_string(),
            executions: finding.executions,
            exhaustive: finding.is_exhaustive,
            proved_calls: finding.proved_calls,
            seconds: finding.time.as_micros() as f64 / 1e6,
            bound,
            memory: bound.map(|_| finding.memory().iter().map(Memory::to_string).collect()),
            reason,
            most_steps: finding.most_steps,
            reach: finding.reach.packages().map(Reached::new).collect(),
            overlapped_calls: finding.overlapped_calls,
            witness: finding.witness().map(WitnessEntry::new),
            further_witnesses: (finding.further_witnesses().iter().map(WitnessEntry::new))
                .collect(),
            other_faults: match &finding.rest {
                Some(Verdict::Holds(bound)) => Some(OtherFaults::NoneWithin(bound)),
                Some(Verdict::Undecided(reason)) => Some(OtherFaults::Undecided(reason)),
                _ => None,
            },
            waits_left_out: finding.leaves_out_waits,
        }
    }
}

impl<'a> WitnessEntry<'a> {
    fn new(witness: &'a Witness) -> Self {
        Self {
            threads: witness.threads(),
            calls: witness.calls(),
            replay: witness.token(),
            cause: witness.cause(),
        }
    }
}
