//! The time to a shrunk witness, beside the `lincheck` crate with its defaults. Every run of either
//! tool has a fresh process.

use std::path::Path;
use std::process::Command;

use cpu_time::ProcessTime;
use linpoint::Property::Linearizable;

use crate::report::{Report, Target};
use crate::rows::{self, SEEDS, capped_median, geometric_mean, median};
use crate::tools;

/// A run of the peer that takes longer, or finds nothing, counts as this long. That favours it.
const PATIENCE: f64 = 3.0;
/// With how many seeds the peer tries each correct object.
const CONTROL_SEEDS: u64 = 3;
const PEER: &str = "linpoint-bench-peer";
/// The peer's atomics. On bare ones it refutes correct objects too, so only its time means anything.
const FENCED: &str = "fenced";
const BARE: &str = "bare";

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let peer = tools::build_package(PEER)?;
    let names = String::from_utf8(Command::new(&peer).output()?.stdout)?;
    let (controls, rows): (Vec<_>, Vec<_>) =
        names.lines().partition(|name| name.starts_with("control/"));
    for (atomics, target) in [(FENCED, Some(Target::AtMost(0.0))), (BARE, None)] {
        let name = format!("witness: lincheck's false alarms, {atomics}");
        report.add(name, false_alarms(&peer, &controls, atomics)?, "%", target);
    }
    let (mut sound, mut unsound) = (Vec::new(), Vec::new());
    for name in rows {
        let times = SEEDS.map(|seed| time_ours(name, seed));
        let ours = median(times.collect::<anyhow::Result<Vec<_>>>()?);
        report.add(format!("witness, {name}: linpoint"), ours * 1e3, "ms", None);
        for (atomics, ratios) in [(FENCED, &mut sound), (BARE, &mut unsound)] {
            let theirs = capped_median(PATIENCE, |seed| time_peer(&peer, name, atomics, seed))?;
            report.add(
                format!("witness, {name}: lincheck, {atomics}"),
                theirs * 1e3,
                "ms",
                None,
            );
            ratios.push(theirs / ours);
        }
    }
    let target = Some(Target::AtLeast(20.0));
    report.add(
        "witness: faster than lincheck, fenced",
        geometric_mean(&sound),
        "times",
        target,
    );
    report.add(
        "witness: faster than lincheck, bare",
        geometric_mean(&unsound),
        "times",
        None,
    );
    Ok(())
}

/// Prints the CPU time of one search, which fails if it misses.
pub fn refute_one(name: &str, seed: &str) -> anyhow::Result<()> {
    let (subject, seed) = (rows::flawed(name, Linearizable.into())?, seed.parse()?);
    let start = ProcessTime::now();
    rows::refute(subject, Linearizable.into(), seed)?;
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}

/// The percentage of the peer's runs that refute a correct object.
fn false_alarms(peer: &Path, controls: &[&str], atomics: &str) -> anyhow::Result<f64> {
    let (mut runs, mut alarms) = (0, 0);
    for name in controls {
        for seed in 0..CONTROL_SEEDS {
            runs += 1;
            alarms += u32::from(time_peer(peer, name, atomics, seed)? < PATIENCE);
        }
    }
    Ok(100.0 * f64::from(alarms) / f64::from(runs))
}

fn time_ours(name: &str, seed: u64) -> anyhow::Result<f64> {
    let mut command = Command::new(std::env::current_exe()?);
    seconds(command.args(["--refute-one", name, &seed.to_string()]))
}

fn time_peer(peer: &Path, name: &str, atomics: &str, seed: u64) -> anyhow::Result<f64> {
    seconds(
        Command::new(peer)
            .args([name, atomics, &PATIENCE.to_string()])
            .env("PROPTEST_RNG_SEED", seed.to_string())
            .env("PROPTEST_DISABLE_FAILURE_PERSISTENCE", "1"),
    )
}

/// The time that a command prints first.
fn seconds(command: &mut Command) -> anyhow::Result<f64> {
    let text = tools::timed_output(command)?;
    Ok(text.lines().next().unwrap_or_default().parse()?)
}
