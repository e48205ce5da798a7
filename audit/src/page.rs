//! `docs/audit.md`: what holds for each type, and how to replay what does not.

use std::collections::HashMap;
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
    let entries = crates::entries();
    let mut page = summary(&entries)?;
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
            page += &witness(results, name, claim)?;
        }
    }
    Ok(page)
}

/// Why `subject` fails `claim`, and the command that shows it.
fn witness(results: &[Value], subject: &str, claim: Claim) -> Outcome<String> {
    let result = results
        .iter()
        .find(|result| result["subject"] == subject && result["property"] == claim.to_string())
        .ok_or("a claim has no result")?;
    let witness = &result["witness"];
    let text = |field: &str| witness[field].as_str().ok_or("a failure has no witness");
    let cause = text("cause")?;
    let token = text("replay")?;
    Ok(format!("\n{cause}\n\n    {REPLAY}{token}\n"))
}

/// The page's table must be the current one, and its tokens must show each failure in it. New
/// searches may find other witnesses, so the tokens are not compared.
pub fn check(path: &str) -> Outcome<()> {
    let stale = |what: &str| format!("{path} is stale, since {what}: run `cargo xtask audit page`");
    let page = fs::read_to_string(path)?;
    let entries = crates::entries();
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
    let versions = pinned_versions()?;
    let mut page = INTRODUCTION.to_owned();
    page +=
        "\n| subject | version | type | holds | fails, never promised | fails, though promised |\n";
    page += "| --- | --- | --- | --- | --- | --- |\n";
    for entry in entries {
        let name = &entry.declaration.name;
        let pinned = name.split('/').next().and_then(|name| versions.get(name));
        let (broken, unpromised): (Vec<Claim>, Vec<Claim>) = weakest_failures(entry)
            .into_iter()
            .partition(|claim| entry.promises.iter().any(|promise| promise.implies(*claim)));
        let cells = [
            name.as_str(),
            pinned.map_or("the compiler's", String::as_str),
            entry.declaration.summary,
            &list(&strongest_holdings(entry)),
            &list(&unpromised),
            &list(&broken),
        ];
        writeln!(page, "| {} |", cells.join(" | "))?;
    }
    Ok(page + "\n## Witnesses\n")
}

/// The version of each dependency that the manifest pins with `=`, by its name.
fn pinned_versions() -> Outcome<HashMap<String, String>> {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--format-version=1"]);
    let metadata = json(cargo.args(["--manifest-path", manifest]))?;
    let pin = |dependency: &Value| {
        let name = dependency["name"].as_str()?;
        let version = dependency["req"].as_str()?.strip_prefix('=')?;
        Some((name.to_owned(), version.to_owned()))
    };
    let packages = metadata["packages"].as_array().into_iter().flatten();
    let dependencies = packages.filter_map(|package| package["dependencies"].as_array());
    Ok(dependencies.flatten().filter_map(pin).collect())
}

fn list(claims: &[Claim]) -> String {
    let names: Vec<String> = claims.iter().map(Claim::to_string).collect();
    names.join(", ")
}

/// The claims with this expectation, without those that `follows` from another one.
fn extremes(entry: &Entry, wanted: Expectation, follows: fn(Claim, Claim) -> bool) -> Vec<Claim> {
    let declared = entry.declaration.claims.iter();
    let claims: Vec<Claim> = declared
        .filter(|(_, expected)| **expected == wanted)
        .map(|(claim, _)| *claim)
        .collect();
    let is_implied = |claim| {
        claims
            .iter()
            .any(|&other| other != claim && follows(claim, other))
    };
    claims
        .iter()
        .copied()
        .filter(|&claim| !is_implied(claim))
        .collect()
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
