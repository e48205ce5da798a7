//! The native engine's check of plain accesses. The audit measures it, since only its build has that
//! engine.

use anyhow::Context;

use crate::report::{Report, Target};
use crate::tools;

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    for line in tools::xtask(&["audit", "race-cost"])?.lines() {
        let (name, ratio) = line.split_once('\t').context("a line has no figure")?;
        let target = Some(Target::AtMost(3.0));
        report.add(format!("races: {name}"), ratio.parse()?, "times", target);
    }
    Ok(())
}
