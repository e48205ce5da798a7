//! Running cargo, and the programs that it builds.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// What `cargo xtask` prints.
pub fn xtask(arguments: &[&str]) -> anyhow::Result<String> {
    output(cargo("..").arg("xtask").args(arguments))
}

/// The program of another package of the benchmarks. Each is built alone, so that it has no other's
/// dependencies or features.
pub fn build_package(name: &str) -> anyhow::Result<PathBuf> {
    output(cargo(".").args(["build", "--quiet", "--release", "--package", name]))?;
    Ok(std::env::current_exe()?.with_file_name(name))
}

/// What that program prints.
pub fn run_package(name: &str) -> anyhow::Result<String> {
    output(&mut Command::new(build_package(name)?))
}

/// What a timed run prints. A crash has no time, and must not count as a slow run.
pub fn timed_output(command: &mut Command) -> anyhow::Result<String> {
    let output = command.env("RUST_BACKTRACE", "0").output()?;
    let errors = String::from_utf8_lossy(&output.stderr);
    anyhow::ensure!(
        output.status.success(),
        "{command:?} ended with {}: {errors}",
        output.status
    );
    Ok(String::from_utf8(output.stdout)?)
}

fn cargo(folder: &str) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    cargo
}

fn output(command: &mut Command) -> anyhow::Result<String> {
    let output = command.stderr(Stdio::inherit()).output()?;
    anyhow::ensure!(
        output.status.success(),
        "{command:?} ended with {}",
        output.status
    );
    Ok(String::from_utf8(output.stdout)?)
}
