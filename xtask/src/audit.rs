//! `cargo xtask audit`: the `linpoint` command on the published crates in `audit/`.

use std::fs;
use std::process::{Command, ExitCode, Stdio};

use crate::project::{self, Outcome};

const PAGE: &str = "docs/audit.md";
/// Any other first argument is a filter or a flag of `conformance`.
const COMMANDS: [&str; 6] = [
    "classify",
    "conformance",
    "list",
    "race-cost",
    "replay",
    "replay-all",
];

pub fn run(arguments: &[String]) -> Outcome {
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["page"] => write_page(),
        ["page", "--check"] => {
            project::run(audit().arg("check-page").arg(project::root().join(PAGE)))
        }
        ["page", ..] => Err("usage: cargo xtask audit page [--check]".into()),
        [first, ..] if COMMANDS.contains(first) => project::run(audit().args(arguments)),
        _ => project::run(audit().arg("conformance").args(arguments)),
    }
}

/// Builds the audit with instrumentation, and runs it with the arguments that are added.
fn audit() -> Command {
    let mut command = project::linpoint();
    command
        .args(["run", "--locked", "--manifest-path"])
        .arg(project::root().join("audit/Cargo.toml"))
        .arg("--target-dir")
        .arg(project::root().join("target"))
        .arg("--")
        .env("LINPOINT_COMMAND", "cargo xtask audit");
    command
}

fn write_page() -> Outcome {
    let page = audit().arg("page").stderr(Stdio::inherit()).output()?;
    if !page.status.success() {
        return Ok(ExitCode::FAILURE);
    }
    fs::write(project::root().join(PAGE), page.stdout)?;
    Ok(ExitCode::SUCCESS)
}
