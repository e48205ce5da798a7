//! `replay`: runs a witness again.

use std::error::Error;
use std::path::{Path, PathBuf};

use super::exit::{Exit, Outcome};
use super::json::Results;
use super::output::{self, Destination};
use super::{export, fuzz_input};
use crate::plan::Plan;
use crate::report::page::{Story, Tone};
use crate::report::text::paragraph;
use crate::settings::Settings;
use crate::token::Token;
use crate::{Finding, ReplayError, Report, Subject, Verdict, files};

const EXAMPLES: &str = "\
Examples:
  linpoint replay TOKEN                         Print the witness again
  linpoint replay fuzz/artifacts/queue/crash-0  Shrink what a fuzzer found
  linpoint replay TOKEN --html witness.html     Draw it
  linpoint replay TOKEN --export history.txt    Save its history for `linpoint check`

Exit codes: 0 no violation, 1 violation, 2 bad input or a stale token, 3 undecided.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The token that a witness printed, a file that holds one, or a fuzzer's crash file
    #[arg(value_name = "TOKEN|FILE")]
    token: String,
    /// Print all of a long witness, and not at most 80 lines
    #[arg(long)]
    full: bool,
    /// Also write the result as JSON; `-` writes only that, to standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Also write the witness as a web page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write the witness's history as a file that `check` reads
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    let [json, page, history] = Destination::all(
        Some(("the token", Path::new(&args.token))),
        [
            ("--json", &args.json),
            ("--html", &args.html),
            ("--export", &args.export),
        ],
    )?;
    let fuzzed = fuzz_input::replay(&args.token, subjects)?;
    let is_input = fuzzed.is_some();
    let (plan, finding) = match fuzzed {
        Some(replayed) => replayed,
        None => replay_token(&args.token, subjects)?,
    };
    let report = Report::new(plan.target.name.clone(), vec![finding]);
    let finding = &report.findings()[0];
    let story = story(report.subject(), finding, is_input);

    let mut text = String::new();
    match finding.witness() {
        Some(witness) if args.full => text = format!("{witness:#}"),
        Some(witness) => text = witness.to_string(),
        None => paragraph(&mut text, "", &story.headline)?,
    }
    // A failed export is reported last, so that it loses none of the other output.
    let mut exported = Ok(String::new());
    match (&args.export, finding.witness()) {
        (Some(path), Some(witness)) => {
            let token: Token = witness.token().parse()?;
            let header = export::header(&plan.target, &token.scenario.setup);
            exported = header.and_then(|header| export::file(header, finding.claim, witness));
            if exported.is_ok() {
                text += &export::advice(path, finding.claim, witness);
            }
        }
        (Some(_), None) => anstream::eprintln!("note: with no witness, nothing is exported"),
        (None, _) => {}
    }
    let draw = || match finding.witness() {
        Some(witness) => Ok(witness.to_html()),
        None => Ok(story.page()),
    };
    let results = Results::new(None, std::slice::from_ref(&report));
    let history = history.filter(|_| finding.witness().is_some());
    output::deliver(
        text,
        &[
            (&json, &|| output::json(&results)),
            (&page, &draw),
            (&history, &|| exported.clone()),
        ],
    )?;
    Ok(story.tone.into())
}

fn replay_token(argument: &str, subjects: &[Subject]) -> Result<(Plan, Finding), Box<dyn Error>> {
    let token = read_token(argument)?;
    let is_named = |subject: &&Subject| token.is_for(&subject.declaration().name);
    let subject = subjects.iter().find(is_named).ok_or(
        "the token is for no subject of this build; for one of your own, run its test with \
         LINPOINT_REPLAY=TOKEN",
    )?;
    let plan = subject.conformance_plan();
    let finding = plan.replay(&token, Settings::default())?;
    Ok((plan, finding))
}

/// The outcome in one sentence.
fn story(name: &str, finding: &Finding, is_input: bool) -> Story {
    let claim = finding.claim;
    let (tone, headline) = match &finding.verdict {
        Verdict::Violated(witness) => (Tone::Violation, witness.cause().to_owned()),
        Verdict::Holds(claims) if is_input => (
            Tone::Pass,
            format!("{name} runs the fuzz input, and keeps {claims}."),
        ),
        Verdict::Holds(_) => (
            Tone::Pass,
            format!("{name} takes the token's steps, and they no longer refute {claim}."),
        ),
        Verdict::Undecided(reason) => (
            Tone::Undecided,
            format!("{name}, {claim}: undecided, since {reason}."),
        ),
    };
    Story {
        tone,
        headline,
        notes: Vec::new(),
        chart: None,
    }
}

impl From<Tone> for Exit {
    fn from(tone: Tone) -> Self {
        match tone {
            Tone::Pass => Self::Pass,
            Tone::Violation => Self::Fail,
            Tone::Undecided => Self::Undecided,
        }
    }
}

fn read_token(argument: &str) -> Result<Token, Box<dyn Error>> {
    let path = Path::new(argument);
    if !path.exists() {
        return argument.parse().map_err(|error| match error {
            ReplayError::NotAToken => format!("{error}, and there is no file {argument:?}").into(),
            _ => error.into(),
        });
    }
    let text =
        files::read_ascii(path).map_err(|error| format!("cannot read {argument:?}: {error}"))?;
    text.parse()
        .map_err(|error| format!("{argument:?}: {error}").into())
}
