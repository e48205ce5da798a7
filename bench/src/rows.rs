//! The catalogue's flawed subjects, searched for one claim at a time.

use anyhow::Context;
use linpoint::spec::{Declaration, Expectation};
use linpoint::{Claim, Engine, Finding, Subject};

pub const SEEDS: std::ops::Range<u64> = 0..20;

/// The catalogue's subject of this name.
pub fn subject(name: &str) -> anyhow::Result<Subject> {
    let mut subjects = linpoint::catalogue::subjects().into_iter();
    subjects
        .find(|subject| subject.declaration().name == name)
        .with_context(|| format!("there is no subject {name}"))
}

/// The subject with no claim but that this one fails, so that the search ends with its witness.
pub fn flawed(name: &str, claim: Claim) -> anyhow::Result<Subject> {
    let subject = subject(name)?;
    let declaration = Declaration::new(name, "").roles(subject.declaration().roles.clone());
    Ok(subject
        .declare(declaration.fails([claim]))
        .engine(Engine::Shuttle))
}

pub fn refute(subject: Subject, claim: Claim, seed: u64) -> anyhow::Result<Finding> {
    let report = subject.seed(seed).run();
    let finding = report
        .finding(claim)
        .filter(|finding| finding.witness().is_some());
    finding
        .cloned()
        .with_context(|| format!("seed {seed} missed a failure:\n{report}"))
}

/// Each subject that a finite execution refutes, with the weakest such claim.
pub fn finite_failures() -> Vec<(String, Claim)> {
    let weakest = |subject: &Subject| {
        let claims = subject
            .declaration()
            .claims
            .iter()
            .filter(|(claim, expected)| {
                **expected == Expectation::Fails
                    && !claim.property.is_progress()
                    && !claim.property.needs_doorway()
            });
        let claim = claims
            .map(|(claim, _)| *claim)
            .reduce(|one, other| if one.implies(other) { other } else { one })?;
        Some((subject.declaration().name.clone(), claim))
    };
    linpoint::catalogue::subjects()
        .iter()
        .filter_map(weakest)
        .collect()
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// The median over the seeds of times that end at `cap`. Once most have reached it, so has the
/// median, and the other seeds are spared.
pub fn capped_median(
    cap: f64,
    mut time: impl FnMut(u64) -> anyhow::Result<f64>,
) -> anyhow::Result<f64> {
    let mut times = Vec::new();
    for seed in SEEDS {
        if times.iter().filter(|time| **time >= cap).count() > SEEDS.count() / 2 {
            return Ok(cap);
        }
        times.push(time(seed)?);
    }
    Ok(median(times))
}
