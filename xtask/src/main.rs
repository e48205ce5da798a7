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
use std::ffi::OsString;
use std::process::ExitCode;

use project::Outcome;

struct Task {
    name: &'static str,
    /// The arguments that it takes.
    usage: &'static str,
    about: &'static str,
    run: fn(&[String]) -> Outcome,
}

const TASKS: &[Task] = &[
    Task {
        name: "audit",
        usage: "[FILTER...] [--json FILE] | replay TOKEN | replay-all TABLE | page [--check]",
        about: "check published crates",
        run: audit::run,
    },
    Task {
        name: "bench",
        usage: "[MEASURE...] [--json FILE]",
        about: "measure linpoint beside its peers",
        run: bench::run,
    },
    Task {
        name: "catalogue",
        usage: "[--check]",
        about: "write docs/catalogue.md from the declarations",
        run: catalogue::run,
    },
    Task {
        name: "ci",
        usage: "",
        about: "run everything that CI runs",
        run: ci::run,
    },
    Task {
        name: "fuzz",
        usage: "[TARGET] [--time 60s]",
        about: "fuzz one target, or each for its share of the time",
        run: fuzz::run,
    },
    Task {
        name: "new-impl",
        usage: "KIND NAME",
        about: "start an implementation, and register it",
        run: new_impl::run,
    },
];

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    dispatch(&arguments).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

fn dispatch(arguments: &[OsString]) -> Outcome {
    let words: Vec<String> = arguments
        .iter()
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let name = words.first().map_or("--help", String::as_str);
    if let Some(task) = TASKS.iter().find(|task| task.name == name) {
        return (task.run)(&words[1..]);
    }
    if words.len() <= 1 && matches!(name, "--help" | "-h" | "help") {
        list_tasks();
    }
    project::run(project::linpoint().args(arguments))
}

fn list_tasks() {
    println!("The project's own commands:");
    for task in TASKS {
        let call = format!("cargo xtask {} {}", task.name, task.usage);
        println!("  {}: {}", call.trim_end(), task.about);
    }
    println!("\nThe rest are those of `linpoint`:\n");
}
