//! The fuzzer's time to the hardest rows' failures, with interleaving feedback and without.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::Context;

use crate::report::{Report, Target};
use crate::rows::{capped_median, geometric_mean};
use crate::schedulers::Row;
use crate::tools::xtask;

/// A run that takes more seconds counts as taking these.
const PATIENCE: f64 = 10.0;

pub fn measure(rows: &[Row], report: &mut Report) -> anyhow::Result<()> {
    let mut gains = Vec::new();
    for row in rows {
        let target = build(row.name.split('/').next().unwrap_or_default())?;
        let mut time = |feedback| {
            let median = capped_median(PATIENCE, |seed| seconds(&target, row, feedback, seed))?;
            report.add(
                format!("fuzzer, {}: feedback {feedback}", row.name),
                median * 1e3,
                "ms",
                None,
            );
            anyhow::Ok(median)
        };
        let (on, off) = (time("on")?, time("off")?);
        gains.push(off / on);
    }
    let target = Some(Target::AtLeast(2.0));
    report.add(
        "fuzzer: faster with feedback",
        geometric_mean(&gains),
        "times",
        target,
    );
    Ok(())
}

/// The program of the family's fuzz target. cargo-fuzz puts it under the platform's name.
fn build(family: &str) -> anyhow::Result<PathBuf> {
    xtask(&["fuzz", family, "--", "-runs=0"])?;
    let builds = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fuzz/target");
    let platforms = builds.read_dir()?.filter_map(Result::ok);
    let mut programs = platforms.map(|platform| platform.path().join("release").join(family));
    (programs.find(|program| program.is_file())).context("the fuzz target is not in fuzz/target")
}

/// From the start with no corpus until the failure is announced, which is before its shrinking.
fn seconds(target: &Path, row: &Row, feedback: &str, seed: u64) -> anyhow::Result<f64> {
    let (folder, start) = (tempfile::tempdir()?, Instant::now());
    let mut fuzzer = Command::new(target)
        .current_dir(&folder)
        // libFuzzer takes the seed 0 for a random one.
        .args([
            format!("-seed={}", seed + 1),
            format!("-max_total_time={PATIENCE}"),
        ])
        .arg("-verbosity=0")
        .env("LINPOINT_FUZZ", &row.name)
        .env("LINPOINT_FUZZ_CLAIMS", row.claim.to_string())
        .env("LINPOINT_FUZZ_FEEDBACK", feedback)
        .stderr(Stdio::piped())
        .spawn()?;
    let errors = BufReader::new(fuzzer.stderr.take().context("there is no pipe")?);
    let mut lines = errors.lines().map_while(Result::ok);
    let has_failed = lines.any(|line| line.starts_with("linpoint: input "));
    let seconds = start.elapsed().as_secs_f64();
    fuzzer.kill()?;
    let status = fuzzer.wait()?;
    anyhow::ensure!(
        has_failed || seconds >= PATIENCE,
        "fuzzing {} ended with {status}",
        row.name
    );
    Ok(seconds.min(PATIENCE))
}
