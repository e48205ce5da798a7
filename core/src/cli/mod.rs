//! The command line: one file for each command.

mod check;
mod classify;
mod completions;
mod conformance;
mod exit;
mod export;
mod filter;
mod fuzz_input;
mod html;
mod interrupt;
mod json;
mod junit;
mod list;
mod markdown;
mod orderings;
mod output;
mod prove;
mod publish;
mod replay;
mod shard;
mod suite;
mod summary;
mod test;
mod valency;
mod worker;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::Subject;
pub use check::Allocator;
use exit::{Exit, Outcome};

const EXAMPLES: &str = "\
Examples:
  linpoint conformance queue/ --html report    Attack every queue, and write pages to look at
  linpoint classify lock/peterson              Find what a lock guarantees
  linpoint test                                Check your crate and its dependencies, unmodified
  linpoint replay TOKEN                        Run a witness again
  linpoint check history.edn --model queue     Check a recorded history

`linpoint COMMAND --help` has each command's flags. Set NO_COLOR to turn colour off.";

/// A conformance suite for concurrent objects.
#[derive(Parser)]
#[command(name = "linpoint", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Attack every subject's claims, and compare the verdicts with its declaration
    Conformance(conformance::Args),
    /// Ignore the declarations, and find the strongest properties that survive
    Classify(classify::Args),
    /// Prove the safety claims for every client of up to N calls
    Prove(prove::Args),
    /// Find the weakest ordering of each atomic access under which the claims still hold
    Orderings(orderings::Args),
    /// List the subjects and their claims
    List(list::Args),
    /// Run a witness again
    Replay(replay::Args),
    /// Check a recorded history against a model
    Check(check::Args),
    /// Run your crate's tests so that linpoint can schedule plain `std` code and its dependencies
    Test(test::Args),
    /// `cargo run`, in the build that `test` makes
    #[command(hide = true)]
    Run(test::Args),
    /// Rewrite compiled code, on behalf of `test`
    #[command(hide = true)]
    Instrument(test::Instrument),
    /// Print a shell's completion script
    Completions(completions::Args),
    /// Attack one subject, on behalf of another linpoint process
    #[command(hide = true)]
    Worker(worker::Args),
}

impl Command {
    fn run(self, catalogue: fn() -> Vec<Subject>) -> Outcome {
        // The catalogue may be a caller's own, whose subjects are not listed yet.
        let subjects = || Vec::from_iter(catalogue().into_iter().map(Subject::listed));
        match self {
            Self::Conformance(args) => conformance::run(&args, &subjects()),
            Self::Classify(args) => classify::run(&args, &subjects()),
            Self::Prove(args) => prove::run(&args, &subjects()),
            Self::Orderings(args) => orderings::run(&args, &subjects()),
            Self::List(args) => list::run(&args, &subjects()),
            Self::Replay(args) => replay::run(&args, &subjects()),
            Self::Check(args) => args.run(),
            Self::Test(args) => args.run("test"),
            Self::Run(args) => args.run("run"),
            Self::Instrument(args) => args.run(),
            Self::Completions(args) => completions::run(&args),
            Self::Worker(args) => worker::run(&args, &subjects()),
        }
    }
}

/// Runs the command that the process's arguments name, on the subjects of `catalogue`.
pub fn main(catalogue: fn() -> Vec<Subject>) -> ExitCode {
    let exit = Cli::parse().command.run(catalogue).unwrap_or_else(|error| {
        anstream::eprintln!("error: {error}");
        Exit::BadInput
    });
    exit.into()
}
