//! `list`: the subjects and their claims.

use std::fmt;
use std::path::PathBuf;

use linpoint_spec::Expectation;
use serde::Serialize;

use super::exit::{Exit, Outcome};
use super::output::{self, Destination};
use super::{filter, json, markdown};
use crate::Subject;
use crate::report::text::{WAITS_LEFT_OUT, paragraph, widest};

const EXAMPLES: &str = "\
Examples:
  linpoint list lock/      Every lock, with its claims
  linpoint list --json -   Every subject, as JSON";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A subject's whole name, else a prefix such as `queue/`
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// Also write the list as JSON; `-` writes only that, to standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Print the page `docs/catalogue.md`
    #[arg(long, hide = true, conflicts_with = "json")]
    markdown: bool,
}

#[derive(Serialize)]
struct Listing<'a> {
    format: u32,
    subjects: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    subject: &'a str,
    summary: &'a str,
    holds: Vec<String>,
    fails: Vec<String>,
    engines: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    waits_left_out: bool,
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    let subjects = filter::select(subjects, &args.filters)?;
    if args.markdown {
        output::print(markdown::page(&subjects)?);
        return Ok(Exit::Pass);
    }
    let entries: Vec<Entry<'_>> = subjects.into_iter().map(entry).collect();
    let text = text(&entries)?;
    let [json] = Destination::all(None, [("--json", &args.json)])?;
    let listing = Listing {
        format: json::FORMAT,
        subjects: entries,
    };
    output::deliver(text, &[(&json, &|| output::json(&listing))])?;
    Ok(Exit::Pass)
}

fn text(entries: &[Entry<'_>]) -> Result<String, fmt::Error> {
    let width = widest(entries.iter().map(|entry| entry.subject));
    let mut text = String::new();
    for entry in entries {
        let lead = format!("{:width$}  ", entry.subject);
        paragraph(&mut text, &lead, entry.summary)?;
        for (verb, claims) in [("holds", &entry.holds), ("fails", &entry.fails)] {
            if !claims.is_empty() {
                let lead = format!("{:width$}  {verb}: ", "");
                paragraph(&mut text, &lead, &claims.join(" "))?;
            }
        }
        if entry.waits_left_out {
            paragraph(&mut text, &format!("{:width$}  note: ", ""), WAITS_LEFT_OUT)?;
        }
    }
    Ok(text)
}

fn entry(subject: &Subject) -> Entry<'_> {
    let declaration = subject.declaration();
    let claims = |holds: bool| {
        let claims = declaration
            .claims
            .iter()
            .filter(|(_, expected)| (**expected == Expectation::Holds) == holds);
        claims.map(|(claim, _)| claim.to_string()).collect()
    };
    let presets = subject.conformance_plan().presets;
    let mut engines = Vec::from_iter(presets.iter().map(|it| it.engine.to_string()));
    engines.dedup();
    Entry {
        subject: &declaration.name,
        summary: declaration.summary,
        holds: claims(true),
        fails: claims(false),
        engines,
        waits_left_out: subject.conformance_plan().promises_progress_but_for_waits(),
    }
}
