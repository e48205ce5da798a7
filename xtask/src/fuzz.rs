//! `cargo xtask fuzz`: runs cargo-fuzz with the flags that suit the toolchain.

use std::env;
use std::error::Error;
use std::process::{Command, ExitCode};
use std::time::Duration;

use crate::project::{self, Outcome};

const USAGE: &str = "usage: cargo xtask fuzz [TARGET] [--time 60s] [-- LIBFUZZER-FLAG...]";

/// The targets that read text. Tracing comparisons helps only them, and slows the others.
const READERS: [&str; 2] = ["parsers", "token"];

#[derive(Debug, PartialEq)]
struct Request {
    target: Option<String>,
    /// For all the targets together.
    time: Duration,
    flags: Vec<String>,
}

pub fn run(arguments: &[String]) -> Outcome {
    if arguments
        .iter()
        .any(|word| word == "--help" || word == "-h")
    {
        println!("{USAGE}");
        return Ok(ExitCode::SUCCESS);
    }
    let request = parse(arguments)?;
    if request.target.is_none() && env::var_os("LINPOINT_FUZZ").is_some() {
        return Err("LINPOINT_FUZZ picks the subjects of one target, so name that target".into());
    }
    install_cargo_fuzz()?;
    let targets = targets(request.target.as_deref())?;

    // AddressSanitizer needs a nightly compiler.
    let is_nightly = output(project::cargo().arg("--version"))?.contains("-nightly");
    let mut build_flags = vec!["--sanitizer", if is_nightly { "address" } else { "none" }];
    if !targets.iter().any(|target| READERS.contains(&&target[..])) {
        build_flags.push("--no-trace-compares");
    }
    let mut build = cargo_fuzz("build");
    if project::run(build.args(&build_flags).args(&request.target))? != ExitCode::SUCCESS {
        return Err("cannot build the fuzz targets".into());
    }
    // libFuzzer counts whole seconds, and takes 0 for no limit.
    let seconds = (request.time.as_secs() / targets.len() as u64).clamp(1, i32::MAX as u64);
    let mut failed = Vec::new();
    for target in &targets {
        eprintln!("== fuzzing {target} for {seconds} s");
        let mut run = cargo_fuzz("run");
        run.args(&build_flags).args([target, "--"]);
        run.arg(format!("-max_total_time={seconds}"));
        run.args(["-verbosity=0", "-print_final_stats=1"]);
        if project::run(run.args(&request.flags))? != ExitCode::SUCCESS {
            failed.push(target.as_str());
        }
    }
    if failed.is_empty() {
        return Ok(ExitCode::SUCCESS);
    }
    eprintln!("These targets failed: {}", failed.join(", "));
    Ok(ExitCode::FAILURE)
}

/// Does nothing if it is there already.
fn install_cargo_fuzz() -> Result<(), Box<dyn Error>> {
    if output(&mut cargo_fuzz("--version")).is_ok() {
        return Ok(());
    }
    eprintln!("cargo-fuzz is missing, so it is being installed");
    let mut install = project::cargo();
    if project::run(install.args(["install", "cargo-fuzz", "--locked"]))? != ExitCode::SUCCESS {
        return Err("cannot install cargo-fuzz".into());
    }
    Ok(())
}

/// The target that is wanted, or else all of them.
fn targets(wanted: Option<&str>) -> Result<Vec<String>, Box<dyn Error>> {
    let list = output(&mut cargo_fuzz("list"))?;
    let known: Vec<String> = list.lines().map(str::to_owned).collect();
    let Some(wanted) = wanted else {
        return Ok(known);
    };
    if !known.iter().any(|target| target == wanted) {
        let known = known.join(", ");
        return Err(format!("there is no target {wanted:?}, only {known}").into());
    }
    Ok(vec![wanted.to_owned()])
}

fn parse(arguments: &[String]) -> Result<Request, Box<dyn Error>> {
    let mut request = Request {
        target: None,
        time: Duration::from_secs(60),
        flags: Vec::new(),
    };
    let mut words = arguments.iter().map(String::as_str);
    while let Some(word) = words.next() {
        let time = match word {
            "--time" => Some(words.next().ok_or(USAGE)?),
            _ => word.strip_prefix("--time="),
        };
        if let Some(time) = time {
            request.time = humantime::parse_duration(time)
                .map_err(|error| format!("--time is {time:?}: {error}"))?;
        } else if word == "--" {
            request.flags.extend(words.by_ref().map(str::to_owned));
        } else if word.starts_with('-') || request.target.is_some() {
            return Err(format!("{word:?} is not expected; {USAGE}").into());
        } else {
            request.target = Some(word.to_owned());
        }
    }
    Ok(request)
}

fn cargo_fuzz(command: &str) -> Command {
    let mut cargo = project::cargo();
    cargo.args(["fuzz", command]).current_dir(project::root());
    cargo.env("LINPOINT_COMMAND", "cargo xtask");
    cargo
}

fn output(command: &mut Command) -> Result<String, Box<dyn Error>> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

#[cfg(test)]
mod tests {
    use super::{Duration, Request};

    fn parse(line: &str) -> Result<Request, String> {
        let words: Vec<String> = line.split_whitespace().map(str::to_owned).collect();
        super::parse(&words).map_err(|error| error.to_string())
    }

    #[test]
    fn the_target_the_time_and_the_flags_are_read() {
        let expected = Ok(Request {
            target: Some("queue".to_owned()),
            time: Duration::from_secs(120),
            flags: vec!["-seed=1".to_owned()],
        });
        assert_eq!(parse("queue --time 2m -- -seed=1"), expected);
        assert_eq!(parse("--time=120s queue -- -seed=1"), expected);
    }

    #[test]
    fn a_stray_word_is_named() {
        for (line, stray) in [("a b", "b"), ("--tme 1s", "--tme"), ("--time x", "x")] {
            assert!(parse(line).unwrap_err().contains(&format!("{stray:?}")));
        }
    }
}
