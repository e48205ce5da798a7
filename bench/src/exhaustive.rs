//! The time to try every execution of a correct closure, beside loom with no bound on preemptions. Each
//! program gets the smallest size that takes loom a second.

use std::process::Command;

use crate::closures::seconds;
use crate::report::{Report, Target};
use crate::rows::geometric_mean;
use crate::tools;

/// A run that takes longer counts as this long.
const PATIENCE: f64 = 20.0;

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let program = tools::build_package("linpoint-bench-closures")?.with_file_name("exhaustive");
    let names = String::from_utf8(Command::new(&program).output()?.stdout)?;
    let mut ratios = Vec::new();
    for name in names.lines() {
        let time = |tool, size: usize| {
            seconds(
                &program,
                &[tool, name, &size.to_string(), &PATIENCE.to_string()],
            )
        };
        let (mut size, mut theirs) = (0, 0.0);
        while theirs < 1.0 {
            size += 1;
            theirs = time("loom", size)?;
        }
        let ours = time("linpoint", size)?;
        report.add(
            format!("exhaustive, {name} of size {size}: loom"),
            theirs,
            "s",
            None,
        );
        report.add(
            format!("exhaustive, {name} of size {size}: linpoint"),
            ours,
            "s",
            None,
        );
        ratios.push(theirs / ours);
    }
    let target = Some(Target::AtLeast(10.0));
    report.add(
        "exhaustive: faster than loom",
        geometric_mean(&ratios),
        "times",
        target,
    );
    Ok(())
}
