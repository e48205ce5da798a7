//! The time to a closure's shrunk witness, beside loom's and shuttle's time to an unshrunk failure.
//! Every run has a fresh process.

use std::path::Path;
use std::process::Command;

use anyhow::Context;

use crate::report::{Report, Target};
use crate::rows::{capped_median, geometric_mean};
use crate::tools;

/// A run that takes longer, or finds nothing, counts as this long.
const PATIENCE: f64 = 3.0;
const PEERS: [&str; 2] = ["loom", "shuttle"];

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let program = tools::build_package("linpoint-bench-closures")?;
    let names = String::from_utf8(Command::new(&program).output()?.stdout)?;
    let mut ratios = PEERS.map(|_| Vec::new());
    for name in names.lines() {
        let mut time = |tool: &str| {
            let limit = PATIENCE.to_string();
            let run = |seed: u64| seconds(&program, &[tool, name, &seed.to_string(), &limit]);
            let median = capped_median(PATIENCE, run)?;
            report.add(
                format!("closures, {name}: {tool}"),
                median * 1e3,
                "ms",
                None,
            );
            anyhow::Ok(median)
        };
        let ours = time("linpoint")?;
        for (peer, ratios) in PEERS.iter().zip(&mut ratios) {
            ratios.push(time(peer)? / ours);
        }
    }
    for (peer, ratios) in PEERS.iter().zip(&ratios) {
        let (name, mean) = (
            format!("closures: faster than {peer}"),
            geometric_mean(ratios),
        );
        report.add(name, mean, "times", Some(Target::AtLeast(1.0)));
    }
    let (name, target) = (
        "closures: a correct one of two threads",
        Target::AtMost(1e3),
    );
    report.add(
        name,
        seconds(&program, &["correct"])? * 1e3,
        "ms",
        Some(target),
    );
    Ok(())
}

/// The time that a program prints last.
pub fn seconds(program: &Path, arguments: &[&str]) -> anyhow::Result<f64> {
    let mut command = Command::new(program);
    // Our witness names variables after their source, which it looks for from here.
    command
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(arguments);
    let text = tools::timed_output(command.env("LINPOINT_FAILURES", "off"))?;
    Ok(text
        .lines()
        .last()
        .context("a run prints its time")?
        .parse()?)
}
