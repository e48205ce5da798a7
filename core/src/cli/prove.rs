//! `prove`: the safety claims, for every client of up to so many calls.

use clap::builder::RangedU64ValueParser;

use super::conformance;
use super::exit::Outcome;
use super::suite::{Aim, Options};
use crate::Subject;
use crate::scenario::MAX_CALLS;

const EXAMPLES: &str = "\
Examples:
  linpoint prove queue/michael-scott --calls 5                 On both memory models
  linpoint prove stack/ --calls 6 --memory weak --budget 10m   Every stack, with a limit

Exit codes: 0 all as declared, 1 some verdict is not, 2 bad usage or input, 3 undecided.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A subject's whole name, else a prefix such as `queue/`
    #[arg(value_name = "FILTER", required = true)]
    filters: Vec<String>,
    /// The most calls of a client. A call that acquires counts as one with its release
    #[arg(long, value_name = "N", value_parser = calls())]
    calls: usize,
    #[command(flatten)]
    options: Options,
}

pub(super) fn calls() -> RangedU64ValueParser<usize> {
    (1..=MAX_CALLS as u64).into()
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    conformance::attack(
        &args.filters,
        &args.options,
        Aim::Proof(args.calls),
        subjects,
    )
}
