//! The `linpoint` command, on published crates. `cargo xtask audit` builds and runs it.

mod crates;
mod entry;
mod page;
mod race_cost;
mod released;

use std::env;
use std::process::ExitCode;

use entry::Entry;

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let outcome = match &arguments[..] {
        [command] if command == "page" => page::generate().map(|page| print!("{page}")),
        [command] if command == "race-cost" => race_cost::print(),
        [command, path] if command == "check-page" => page::check(path),
        [command, path] if command == "replay-all" => released::replay_all(path),
        _ => return linpoint::cli::main(|| crates::entries().iter().map(Entry::subject).collect()),
    };
    if let Err(error) = outcome {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
