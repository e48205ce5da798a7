//! `docs/audit.md`: what holds for each type, and how to replay what does not.

use std::error::Error;
use std::fmt::Write;
use std::process::{Command, Stdio};
use std::{env, fs};

use linpoint::spec::Expectation;
use linpoint::{Claim, Verdict};
use serde_json::Value;

use crate::crates;
use crate::entry::Entry;

type Outcome<T> = Result<T, Box<dyn Error>>;

const INTRODUCTION: &str = include_str!("introduction.md");
const REPLAY: &str = "cargo xtask audit replay ";

/// Runs the whole audit, and answers the page if every verdict is as declared.
pub fn generate() -> Outcome<String> {
    let results = json(Command::new(env::current_exe()?).args(["conformance", "--json", "-"]))?;
    let results = results["results"]
        .as_array()
        .ok_or("there are no results")?;
    let (entries, mut page) = (crates::entries(), String::new());
    page += &summary(&entries)?;
    for entry in &entries {
        let failures = weakest_failures(entry);
        if failures.is_empty() {
            continue;
        }
        let name = &entry.declaration.name;
        writeln!(page, "\n### {name}")?;
        if !entry.note.is_empty() {
            writeln!(page, "\n{}", entry.note)?;
        }
        for claim in failures {
            let is_wanted = |result: &&Value| {
                result["subject"] == **name && result["property"] == claim.to_string()
            };
            let witness = &results
                .iter()
                .find(is_wanted)
                .ok_or("a claim has no result")?["witness"];
            let text = |field: &str| witness[field].as_str().ok_or("a failure has no witness");
            writeln!(
                page,
                "\n{}\n\n    {REPLAY}{}",
                text("cause")?,
                text("replay")?
            )?;
        }
    }
    Ok(page)
}

/// The page's table must be the current one, and its tokens must show each failure in it. New
/// searches may find other witnesses, so the tokens are not compared.
pub fn check(path: &str) -> Outcome<()> {
    let stale = |what: &str| format!("{path} is stale, since {what}: run `cargo xtask audit page`");
    let (page, entries) = (fs::read_to_string(path)?, crates::entries());
    if !page.starts_with(&summary(&entries)?) {
        return Err(stale("its table has changed").into());
    }
    let mut tokens = page
        .lines()
        .filter_map(|line| line.trim().strip_prefix(REPLAY));
    for entry in &entries {
        for claim in weakest_failures(entry) {
            let missing = stale(&format!(
                "no token shows that {} fails {claim}",
                entry.declaration.name
            ));
            let replayed = entry.subject().replay(tokens.next().unwrap_or_default());
            let report = replayed.map_err(|error| format!("{missing} ({error})"))?;
            let verdict = report.finding(claim).map(|finding| &finding.verdict);
            if !matches!(verdict, Some(Verdict::Violated(_))) {
                return Err(missing.into());
            }
        }
    }
    Ok(())
}

/// The page up to the witnesses.
fn summary(entries: &[Entry]) -> Outcome<String> {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let mut cargo = Command::new(env!("CARGO"));
    let metadata = json(cargo.args([
        "metadata",
        "--no-deps",
        "--format-version=1",
        "--manifest-path",
        manifest,
    ]))?;
    let packages = metadata["packages"].as_array().into_iter().flatten();
    let dependencies: Vec<&Value> = packages
        .filter_map(|package| package["dependencies"].as_array())
        .flatten()
        .collect();

    let mut page = INTRODUCTION.to_owned();
    page +=
        "\n| subject | version | type | holds | fails, never promised | fails, though promised |\n";
    page += "| --- | --- | --- | --- | --- | --- |\n";
    for entry in entries {
        let (name, kind) = (&entry.declaration.name, entry.declaration.summary);
        let pinned = dependencies
            .iter()
            .find(|each| each["name"].as_str() == name.split('/').next());
        let version = pinned.and_then(|each| each["req"].as_str()?.strip_prefix('='));
        let (broken, unpromised): (Vec<Claim>, _) = weakest_failures(entry)
            .into_iter()
            .partition(|claim| entry.promises.iter().any(|promise| promise.implies(*claim)));
        let columns = [strongest_holdings(entry), unpromised, broken].map(|claims| {
            claims
                .iter()
                .map(Claim::to_string)
                .collect::<Vec<_>>()
                .join(", ")
        });
        let version = version.unwrap_or("the compiler's");
        writeln!(
            page,
            "| {name} | {version} | {kind} | {} |",
            columns.join(" | ")
        )?;
    }
    Ok(page + "\n## Witnesses\n")
}

/// The claims with this expectation, without those that `follows` from another one.
fn extremes(entry: &Entry, wanted: Expectation, follows: fn(Claim, Claim) -> bool) -> Vec<Claim> {
    let claims = entry.declaration.claims.iter();
    let claims = claims
        .filter(|(_, expected)| **expected == wanted)
        .map(|(claim, _)| *claim);
    let is_implied = |claim: Claim| {
        claims
            .clone()
            .any(|other| other != claim && follows(claim, other))
    };
    claims.clone().filter(|claim| !is_implied(*claim)).collect()
}

fn strongest_holdings(entry: &Entry) -> Vec<Claim> {
    extremes(entry, Expectation::Holds, |claim, other| {
        other.implies(claim)
    })
}

fn weakest_failures(entry: &Entry) -> Vec<Claim> {
    extremes(entry, Expectation::Fails, |claim, other| {
        claim.implies(other)
    })
}

fn json(command: &mut Command) -> Outcome<Value> {
    let output = command.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{command:?} ended with {}", output.status).into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}
