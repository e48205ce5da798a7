//! The production builds. They are measured by a package of their own, since any build that has
//! `linpoint` in it has the model too.

use std::process::{Command, Stdio};

use anyhow::Context;

use crate::report::Report;

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args([
        "run",
        "--quiet",
        "--release",
        "--package",
        "linpoint-bench-production",
    ]);
    let output = command.stderr(Stdio::inherit()).output()?;
    anyhow::ensure!(
        output.status.success(),
        "the production benchmark ended with {}",
        output.status
    );
    for line in String::from_utf8(output.stdout)?.lines() {
        let (name, nanoseconds) = line.split_once('\t').context("a line has no figure")?;
        report.add(name, nanoseconds.parse()?, "ns", None);
    }
    Ok(())
}
