//! The whole suite on two cores beside one, and a search's memory after ten times its budget.

use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::report::{Report, Target, peak_megabytes};
use crate::rows;
use crate::tools::xtask;

/// A subject with nodes, one with spin loops, and one that blocks.
const MEMORY_SUBJECTS: [&str; 3] = ["queue/michael-scott", "lock/mcs", "queue/monitor"];

pub fn measure_jobs(report: &mut Report) -> anyhow::Result<()> {
    // This builds the command, so that the build is not timed.
    xtask(&["list"])?;
    let mut run = |jobs: &str| {
        let start = Instant::now();
        let document: Value =
            serde_json::from_str(&xtask(&["conformance", "--jobs", jobs, "--json", "-"])?)?;
        let seconds = start.elapsed().as_secs_f64();
        report.add(format!("suite: --jobs {jobs}"), seconds, "s", None);
        let results = document["results"].as_array().into_iter().flatten();
        let verdicts: Vec<_> = results
            .map(|result| ["subject", "property", "verdict"].map(|field| result[field].clone()))
            .collect();
        anyhow::Ok((seconds, verdicts))
    };
    let ((alone, verdicts), (together, same_verdicts)) = (run("1")?, run("2")?);
    anyhow::ensure!(verdicts == same_verdicts, "the verdicts depend on --jobs");
    report.add(
        "suite: two jobs beside one",
        alone / together,
        "times",
        Some(Target::AtLeast(1.8)),
    );
    Ok(())
}

pub fn measure_memory(report: &mut Report) -> anyhow::Result<()> {
    for name in MEMORY_SUBJECTS {
        let run = |seconds: f64| {
            let output = Command::new(std::env::current_exe()?)
                .args(["--search-one", name, &seconds.to_string()])
                .output()?;
            anyhow::Ok(serde_json::from_slice::<(f64, f64)>(&output.stdout)?)
        };
        let (seconds, usual) = run(0.0)?;
        let (_, longer) = run(10.0 * seconds)?;
        report.add(format!("memory, {name}: default"), usual, "MB", None);
        report.add(
            format!("memory, {name}: ten times as long"),
            longer / usual,
            "times",
            Some(Target::AtMost(1.2)),
        );
    }
    Ok(())
}

/// Prints the time and the peak memory of one search. A budget of 0 stands for the default.
pub fn search_one(name: &str, seconds: &str) -> anyhow::Result<()> {
    let (subject, budget, start) = (
        rows::subject(name)?,
        Duration::from_secs_f64(seconds.parse()?),
        Instant::now(),
    );
    let report = if budget.is_zero() {
        subject
    } else {
        subject.budget(budget)
    }
    .run();
    anyhow::ensure!(report.is_as_declared(), "{report}");
    println!("[{}, {}]", start.elapsed().as_secs_f64(), peak_megabytes()?);
    Ok(())
}
