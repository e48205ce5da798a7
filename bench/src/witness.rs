//! The time to a shrunk witness, beside the `lincheck` crate with its defaults.

use std::path::{Path, PathBuf};
use std::process::Command;

use cpu_time::ProcessTime;
use linpoint::Property::Linearizable;

use crate::report::{Report, Target};
use crate::rows::{self, SEEDS, geometric_mean, median};

/// A run of the peer that takes longer, or finds nothing, counts as this long. That favours it.
const PATIENCE: f64 = 1.0;
const PEER: &str = "linpoint-bench-peer";

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let mut ratios = Vec::new();
    let peer = build_peer()?;
    for name in String::from_utf8(Command::new(&peer).output()?.stdout)?.lines() {
        let time_ours = |seed| {
            let subject = rows::flawed(name, Linearizable.into())?;
            let start = ProcessTime::now();
            rows::refute(subject, Linearizable.into(), seed)?;
            Ok(start.elapsed().as_secs_f64())
        };
        let ours = median(SEEDS.map(time_ours).collect::<anyhow::Result<Vec<_>>>()?);
        let mut times = Vec::new();
        for seed in SEEDS {
            // Once most runs have reached the limit, so has the median.
            let is_settled =
                times.iter().filter(|time| **time >= PATIENCE).count() > SEEDS.count() / 2;
            times.push(if is_settled {
                PATIENCE
            } else {
                time_peer(&peer, name, seed)?
            });
        }
        let theirs = median(times);
        report.add(format!("witness, {name}: linpoint"), ours * 1e3, "ms", None);
        report.add(
            format!("witness, {name}: lincheck"),
            theirs * 1e3,
            "ms",
            None,
        );
        ratios.push(theirs / ours);
    }
    report.add(
        "witness: faster than lincheck",
        geometric_mean(&ratios),
        "times",
        Some(Target::AtLeast(20.0)),
    );
    Ok(())
}

fn build_peer() -> anyhow::Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(env!("CARGO_MANIFEST_DIR")).args([
        "build",
        "--quiet",
        "--release",
        "--package",
        PEER,
    ]);
    anyhow::ensure!(cargo.status()?.success(), "the peer does not build");
    Ok(std::env::current_exe()?.with_file_name(PEER))
}

/// The peer runs in a process of its own, since it takes its seed from the environment, and since
/// nothing else can stop it. A crash has no time, and must not count as a slow run.
fn time_peer(peer: &Path, name: &str, seed: u64) -> anyhow::Result<f64> {
    let mut command = Command::new(peer);
    command
        .args([name, &PATIENCE.to_string()])
        .env("PROPTEST_RNG_SEED", seed.to_string())
        .env("RUST_BACKTRACE", "0");
    let output = command
        .env("PROPTEST_DISABLE_FAILURE_PERSISTENCE", "1")
        .output()?;
    anyhow::ensure!(
        output.status.success(),
        "the peer ended with {} on {name}, seed {seed}",
        output.status
    );
    Ok(String::from_utf8(output.stdout)?
        .lines()
        .next()
        .unwrap_or_default()
        .parse()?)
}
