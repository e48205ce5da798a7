//! The production builds. They are measured by a package of their own, since any build that has
//! `linpoint` in it has the model too.

use anyhow::Context;

use crate::report::Report;
use crate::tools;

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    for line in tools::run_package("linpoint-bench-production")?.lines() {
        let (name, nanoseconds) = line.split_once('\t').context("a line has no figure")?;
        report.add(name, nanoseconds.parse()?, "ns", None);
    }
    Ok(())
}
