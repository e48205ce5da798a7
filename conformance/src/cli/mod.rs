//! The command line: one file for each command.

mod exit;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::{Exit, Outcome};

/// A conformance suite for concurrent objects.
#[derive(Parser)]
#[command(name = "linpoint", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {}

impl Command {
    fn run(self) -> Outcome {
        match self {}
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let exit = Cli::parse().command.run().unwrap_or_else(|error| {
        anstream::eprintln!("error: {error}");
        Exit::BadInput
    });
    exit.into()
}
