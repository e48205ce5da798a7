//! The time to a shrunk witness, beside the `lincheck` crate with its defaults.

use std::process::{Command, Stdio};
use std::time::Duration;

use cpu_time::ProcessTime;
use linpoint::Property::Linearizable;

use crate::ports::PORTS;
use crate::report::{Report, Target};
use crate::rows::{self, SEEDS, geometric_mean, median};

/// A run of the peer that takes longer, or finds nothing, counts as this long. That favours it.
const PATIENCE: f64 = 1.0;

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let mut ratios = Vec::new();
    for (name, _) in PORTS {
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
                time_peer(name, seed)?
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

/// The peer runs in a process of its own, since it takes its seed from the environment, and since
/// nothing else can stop it.
fn time_peer(name: &str, seed: u64) -> anyhow::Result<f64> {
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args(["--lincheck-one", name])
        .env("PROPTEST_RNG_SEED", seed.to_string())
        .env("RUST_BACKTRACE", "0");
    let output = command
        .env("PROPTEST_DISABLE_FAILURE_PERSISTENCE", "1")
        .stderr(Stdio::null())
        .output()?;
    Ok(String::from_utf8(output.stdout)?
        .trim()
        .parse()
        .unwrap_or(PATIENCE))
}

/// Prints the CPU time that the peer takes to refute a port, if it does so in time.
pub fn lincheck_one(name: &str) {
    let start = ProcessTime::now();
    let Some((_, refutes)) = PORTS.into_iter().find(|(port, _)| *port == name) else {
        return;
    };
    std::thread::spawn(move || {
        while start.elapsed().as_secs_f64() < PATIENCE {
            std::thread::sleep(Duration::from_millis(50));
        }
        std::process::exit(0);
    });
    if refutes() {
        println!("{}", start.elapsed().as_secs_f64().min(PATIENCE));
    }
}
