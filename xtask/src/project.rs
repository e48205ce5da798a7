//! What the commands share: the checkout, and running other programs.

use std::env;
use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode};

/// A command's exit code, or what kept it from running.
pub type Outcome = Result<ExitCode, Box<dyn Error>>;

/// The checkout's top folder.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("xtask is in the workspace")
}

/// The cargo that started this process.
pub fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

/// Builds the `linpoint` command with optimisation, and runs it with the arguments that are added.
pub fn linpoint() -> Command {
    let mut command = cargo();
    command
        .args(["run", "--release", "--features", "cli", "--manifest-path"])
        .arg(root().join("conformance/Cargo.toml"))
        .arg("--")
        .env("LINPOINT_COMMAND", "cargo xtask");
    command
}

/// Runs a program, and passes its exit code on.
pub fn run(command: &mut Command) -> Outcome {
    let status = command
        .status()
        .map_err(|error| format!("cannot run {:?}: {error}", command.get_program()))?;
    Ok(ExitCode::from(status.code().map_or(1, |code| code as u8)))
}
