//! `replay`: runs a witness again.

use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::exit::{Exit, Outcome};
use super::json::Results;
use super::output::{self, Destination};
use crate::engine::Settings;
use crate::report::text::paragraph;
use crate::token::{self, Token};
use crate::{ReplayError, Report, Subject, Verdict};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The token that a witness printed, or a file that holds one
    #[arg(value_name = "TOKEN|FILE")]
    token: String,
    /// Also write the result as JSON; `-` writes only that, to standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    let token = read_token(&args.token)?;
    let json = Destination::new(args.json.as_deref())?;
    let subject = subjects.iter().find(|subject| token.is_for(&subject.declaration().name)).ok_or(
        "the token is for no subject of this build; for one of your own, run its test with LINPOINT_REPLAY=TOKEN",
    )?;
    let finding = subject
        .conformance_plan()
        .replay(&token, Settings::default())?;
    let (name, claim, mut text) = (&subject.declaration().name, finding.claim, String::new());
    let exit = match &finding.verdict {
        Verdict::Violated(witness) => {
            text = witness.to_string();
            Exit::Fail
        }
        Verdict::Holds(_) => {
            paragraph(
                &mut text,
                "",
                &format!("{name} takes the token's steps, and they no longer refute {claim}."),
            )?;
            Exit::Pass
        }
        Verdict::Undecided(reason) => {
            paragraph(
                &mut text,
                "",
                &format!("{name}, {claim}: undecided, since {reason}."),
            )?;
            Exit::Undecided
        }
    };
    output::deliver(
        text,
        json.as_ref(),
        &Results::new(None, &[Report::new(name.clone(), vec![finding])]),
    )?;
    Ok(exit)
}

fn read_token(argument: &str) -> Result<Token, Box<dyn Error>> {
    let path = Path::new(argument);
    if !path.exists() {
        return argument.parse().map_err(|error| match error {
            ReplayError::NotAToken => format!("{error}, and there is no file {argument:?}").into(),
            _ => error.into(),
        });
    }
    let mut bytes = Vec::new();
    let read = File::open(path)
        .and_then(|file| file.take(token::LONGEST as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| format!("cannot read {argument:?}: {error}"))?;
    if bytes.len() > token::LONGEST {
        return Err(format!("{argument:?}: {}", ReplayError::TooLong).into());
    }
    // A token is ASCII, so this reads UTF-8 and UTF-16 alike, with or without a byte-order mark.
    let text: String = bytes
        .into_iter()
        .filter(|byte| (1..0x80).contains(byte))
        .map(char::from)
        .collect();
    text.parse()
        .map_err(|error| format!("{argument:?}: {error}").into())
}
