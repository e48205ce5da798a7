//! `cargo xtask`: a thin front for the project's commands.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    linpoint(&arguments)
}

/// Builds the `linpoint` command with optimisation and hands it the arguments.
fn linpoint(arguments: &[OsString]) -> ExitCode {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("../conformance/Cargo.toml");
    let status = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
        .args(["run", "--release", "--features", "cli", "--manifest-path"])
        .arg(manifest)
        .arg("--")
        .args(arguments)
        .env("LINPOINT_COMMAND", "cargo xtask")
        .status();
    match status {
        Ok(status) => ExitCode::from(status.code().map_or(1, |code| code as u8)),
        Err(error) => {
            eprintln!("error: cannot run cargo: {error}");
            ExitCode::from(2)
        }
    }
}
