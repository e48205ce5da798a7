//! `cargo xtask`: a thin front for the project's commands, one file each. Any other command goes to
//! the `linpoint` binary.

mod audit;
mod bench;
mod catalogue;
mod ci;
mod fuzz;
mod new_impl;
mod project;

use std::env;
use std::process::ExitCode;

use project::Outcome;

/// A command's name, its usage, and what runs it.
type Task = (&'static str, &'static str, fn(&[String]) -> Outcome);

const TASKS: &[Task] = &[
    (
        "audit",
        "[FILTER...] [--json FILE] | replay TOKEN | page [--check]: check published crates",
        audit::run,
    ),
    (
        "bench",
        "[MEASURE...] [--json FILE]: measure linpoint beside its peers",
        bench::run,
    ),
    (
        "catalogue",
        "[--check]: write docs/catalogue.md from the declarations",
        catalogue::run,
    ),
    ("ci", ": run everything that CI runs", ci::run),
    (
        "fuzz",
        "[TARGET] [--time 60s]: fuzz one target, or each for its share of the time",
        fuzz::run,
    ),
    (
        "new-impl",
        "KIND NAME: start an implementation, and register it",
        new_impl::run,
    ),
];

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let name = arguments
        .first()
        .map_or("--help".into(), |name| name.to_string_lossy());
    let outcome = match TASKS.iter().find(|(task, ..)| *task == name) {
        Some((.., run)) => run(&arguments[1..]
            .iter()
            .map(|word| word.to_string_lossy().into_owned())
            .collect::<Vec<_>>()),
        None => {
            if ["--help", "-h", "help"].contains(&&*name) && arguments.len() <= 1 {
                println!("The project's own commands:");
                TASKS.iter().for_each(|(task, usage, _)| {
                    println!(
                        "  cargo xtask {task}{}{usage}",
                        if usage.starts_with(':') { "" } else { " " }
                    )
                });
                println!("\nThe rest are those of `linpoint`:\n");
            }
            project::run(project::linpoint().args(&arguments))
        }
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}
