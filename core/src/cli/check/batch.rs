//! Several histories in one run.

use serde::Serialize;

use super::input::Input;
use super::{Args, allocator, json, text};
use crate::cli::exit::{Exit, Outcome};
use crate::cli::output::{self, Destination};
use crate::words::number;

/// The first of these that any history gives is the exit code of all.
const PRECEDENCE: [(Exit, &str); 4] = [
    (Exit::BadInput, "refused"),
    (Exit::Fail, "violated"),
    (Exit::Undecided, "undecided"),
    (Exit::Pass, "passed"),
];

#[derive(Serialize)]
struct Report {
    format: u32,
    files: Vec<serde_json::Value>,
    summary: Summary,
}

#[derive(Serialize)]
struct Summary {
    holds: usize,
    violated: usize,
    undecided: usize,
    refused: usize,
}

fn worst(exits: impl Iterator<Item = Exit> + Clone) -> Exit {
    let mut codes = PRECEDENCE.into_iter().map(|(code, _)| code);
    codes
        .find(|code| exits.clone().any(|exit| exit == *code))
        .unwrap_or(Exit::Pass)
}

pub(super) fn run(args: &Args, inputs: &[Input], json: Option<Destination>) -> Outcome {
    let (mut exits, mut files) = (Vec::new(), Vec::new());
    let shows_text = !json.as_ref().is_some_and(Destination::is_stdout);
    for input in inputs {
        allocator::exit_on_failure(worst(exits.iter().copied().chain([Exit::Undecided])));
        match args.find(input) {
            Ok(finding) => {
                if shows_text {
                    output::print(text::render(&finding) + "\n");
                }
                if json.is_some() {
                    files.push(serde_json::to_value(json::document(&finding))?);
                }
                exits.push(finding.exit());
            }
            Err(error) => {
                anstream::eprintln!("error: {error}\n");
                files.push(serde_json::json!({"file": input.name(), "verdict": "refused", "error": error.to_string()}));
                exits.push(Exit::BadInput);
            }
        }
    }
    let [refused, violated, undecided, holds] =
        PRECEDENCE.map(|(code, _)| exits.iter().filter(|exit| **exit == code).count());
    let report = Report {
        format: 1,
        files,
        summary: Summary {
            holds,
            violated,
            undecided,
            refused,
        },
    };
    output::deliver(
        summary(inputs, &exits),
        &[(&json, &|| output::json(&report))],
    )?;
    Ok(worst(exits.into_iter()))
}

/// The counts, and then each history that has not passed.
fn summary(inputs: &[Input], exits: &[Exit]) -> String {
    let (mut counts, mut names) = (Vec::new(), String::new());
    for (code, word) in PRECEDENCE.into_iter().rev() {
        let own: Vec<_> = inputs
            .iter()
            .zip(exits)
            .filter(|(_, exit)| **exit == code)
            .collect();
        counts.push(format!("{} {word}", number(own.len() as u64)));
        for (input, _) in own.into_iter().filter(|_| code != Exit::Pass) {
            names += &format!("  {word:<9}  {}\n", input.name());
        }
    }
    format!(
        "{} histories: {}\n{names}",
        number(inputs.len() as u64),
        counts.join(", ")
    )
}
