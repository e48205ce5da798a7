//! `test`: `cargo test`, in a build whose atomics and waits the native engine can schedule.

#[path = "../engine/native/abi.rs"]
#[allow(
    dead_code,
    clippy::duplicate_mod,
    reason = "the shim and the engine use the rest"
)]
mod abi;
mod foreign;
mod instrument;
mod llvm;
mod rewrite;
mod schedule;
mod tools;

use std::env;
use std::error::Error;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::process::{self, Command, Stdio};

use serde::Deserialize;

pub(super) use instrument::Instrument;

use super::exit::Outcome;
use crate::engine::OWN_CRATES;

const TARGET: &str = "x86_64-unknown-linux-gnu";
const WAY_OUT: &str = "Plain `cargo test` still runs the real-threads engine, on a subject that is \
                       marked `.uninstrumented()`";
/// The flags of `cargo test` that choose among a package's targets.
const SELECTORS: [&str; 10] = [
    "--lib",
    "--bin",
    "--bins",
    "--example",
    "--examples",
    "--test",
    "--tests",
    "--bench",
    "--benches",
    "--all-targets",
];
/// The flags of cargo's that also bear on the build of the runner for `--schedule`, and as what.
const PASSED_ON: [(&str, &str); 4] = [
    ("--offline", "--offline"),
    ("--frozen", "--offline"),
    ("--quiet", "--quiet"),
    ("-q", "--quiet"),
];
/// A search is ten times slower with no optimisation.
const PROFILE: [&str; 2] = ["profile.dev.opt-level=1", "profile.dev.lto='off'"];

#[derive(clap::Args)]
pub(super) struct Args {
    /// What `cargo test` takes, such as a test's name, `--package NAME` or `-- --nocapture`. With
    /// `--schedule`, each `#[test]` function is itself run in many schedules
    #[arg(value_name = "CARGO TEST ARGUMENTS", allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

#[derive(Deserialize)]
struct Workspace {
    workspace_root: PathBuf,
    target_directory: PathBuf,
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    targets: Vec<Named>,
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

/// The arguments before `--`, which are cargo's own.
struct Flags(Vec<OsString>);

impl Flags {
    fn position(&self, flag: &str) -> Option<usize> {
        let is_flag = |word: &OsString| word.to_string_lossy().split('=').next() == Some(flag);
        self.0.iter().position(is_flag)
    }

    /// Removes a flag that has no value, and answers whether it was there.
    fn take_switch(&mut self, flag: &str) -> bool {
        let before = self.0.len();
        self.0.retain(|word| word != flag);
        self.0.len() < before
    }

    /// Removes the flag, and answers its value.
    fn take(&mut self, flag: &str) -> Result<Option<OsString>, String> {
        let Some(index) = self.position(flag) else {
            return Ok(None);
        };
        match self.0.remove(index).to_string_lossy().split_once('=') {
            Some((_, value)) => Ok(Some(value.into())),
            None if index < self.0.len() => Ok(Some(self.0.remove(index))),
            None => Err(format!("{flag} needs a value")),
        }
    }
}

impl Args {
    /// Runs `cargo SUBCOMMAND`, and ends this process with its exit code.
    pub fn run(self, subcommand: &str) -> Outcome {
        // clap drops a leading `--`, and cargo needs it.
        let mut words: Vec<OsString> = env::args_os().skip(2).collect();
        let split = words.iter().position(|word| word == "--");
        let rest = words.split_off(split.unwrap_or(words.len()));
        let mut flags = Flags(words);
        refuse_the_unsupported(&mut flags)?;

        let manifest = flags.take("--manifest-path")?;
        let workspace = workspace(manifest.as_deref())?;
        let chosen = flags.take("--target-dir")?.map(PathBuf::from);
        let target = std::path::absolute(chosen.unwrap_or(workspace.target_directory))?;
        let tools = tools::prepare(&target.join("linpoint"))
            .map_err(|trouble| format!("{trouble}\n{WAY_OUT}."))?;
        if let Some(defeat) = &tools.defeat {
            eprintln!(
                "warning: orderings, plain accesses and std's slow paths cannot be seen with this \
                 toolchain, so weak memory and `race-free` are not checked: {defeat}\n\
                 To try again, remove {}.",
                tools.target.display()
            );
        }
        let targets = workspace.packages.iter().flat_map(|each| &each.targets);
        let own: Vec<String> = targets.map(|each| each.name.replace('-', "_")).collect();

        let executable = env::current_exe()?;
        let instrumented = |mut command: Command| {
            // With a target named, build scripts and macros are told apart from the code under test.
            command
                .args(["--target", TARGET])
                .args(PROFILE.iter().flat_map(|setting| ["--config", setting]))
                .env("RUSTC_WRAPPER", &tools.wrapper)
                .env(tools::EXECUTABLE, &executable)
                .env("CARGO_TARGET_DIR", &tools.target)
                .env("CARGO_BUILD_BUILD_DIR", &tools.target);
            command
        };

        let mut command = instrumented(cargo(subcommand, manifest.as_deref()));
        if flags.take_switch("--schedule") {
            let mut build = instrumented(cargo("build", None));
            for (theirs, ours) in PASSED_ON {
                build.args(flags.position(theirs).map(|_| ours));
            }
            let lock = workspace.workspace_root.join("Cargo.lock");
            let wrapper = schedule::prepare(&tools.target, &lock, build)?;
            command.env("RUSTC_WORKSPACE_WRAPPER", wrapper);
        }
        // Documentation tests are built by rustdoc, which takes no wrapper.
        if subcommand == "test" && SELECTORS.iter().all(|flag| flags.position(flag).is_none()) {
            command.arg("--tests");
        }
        command
            .args(flags.0)
            .args(rest)
            .env(OWN_CRATES, own.join(","));
        // The engine forks, and would inherit the locks that another test holds at that moment.
        if env::var_os("RUST_TEST_THREADS").is_none() {
            command.env("RUST_TEST_THREADS", "1");
        }
        let status = command.status().map_err(cannot_run_cargo)?;
        process::exit(status.code().unwrap_or(101))
    }
}

fn refuse_the_unsupported(flags: &mut Flags) -> Result<(), String> {
    let is_host = cfg!(all(
        target_arch = "x86_64",
        target_os = "linux",
        target_env = "gnu"
    ));
    if flags.take("--target")?.is_some_and(|other| other != TARGET) || !is_host {
        return Err(format!(
            "the native engine works only on {TARGET}.\n{WAY_OUT}."
        ));
    }
    match flags.position("--doc") {
        Some(_) => Err("documentation tests cannot be instrumented: use `cargo test --doc`".into()),
        None => Ok(()),
    }
}

fn cargo(subcommand: &str, manifest: Option<&OsStr>) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.arg(subcommand);
    if let Some(manifest) = manifest {
        command.arg("--manifest-path").arg(manifest);
    }
    command
}

fn cannot_run_cargo(error: std::io::Error) -> String {
    format!("cannot run cargo: {error}")
}

fn workspace(manifest: Option<&OsStr>) -> Result<Workspace, Box<dyn Error>> {
    let output = cargo("metadata", manifest)
        .args(["--no-deps", "--format-version", "1"])
        .stderr(Stdio::inherit())
        .output()
        .map_err(cannot_run_cargo)?;
    if !output.status.success() {
        return Err(
            "cargo cannot read the package: run this in the crate that has the tests".into(),
        );
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}
