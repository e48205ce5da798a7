//! The share of mutants that the suite catches. A package of its own makes and runs them.

use std::collections::BTreeMap;

use anyhow::Context;

use crate::report::{Report, Target};
use crate::tools;

/// For each known survivor: its file, its name, its kind, and the reason.
const SURVIVORS: &str = include_str!("../mutants/survivors.tsv");
/// The kinds that can break no claim. Any other survivor is a miss.
const HARMLESS: [&str; 4] = ["equivalent", "needless ordering", "space", "no subject"];

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let mut counts: BTreeMap<&str, f64> = BTreeMap::new();
    let fates = tools::run_package("linpoint-bench-mutants")?;
    for line in fates.lines() {
        let [fate, file, _, name] = fields(line).context("a mutant has no fate")?;
        let mut known = SURVIVORS.lines().filter_map(fields);
        let kind = match (fate, known.find(|known| known[..2] == [file, name])) {
            ("refuted" | "flagged", _) => fate,
            (_, Some([_, _, kind, _])) => kind,
            (_, None) => {
                eprintln!("not in survivors.tsv: {line}");
                "unexplained"
            }
        };
        *counts.entry(kind).or_default() += 1.0;
    }
    for (kind, count) in &counts {
        report.add(format!("mutants: {kind}"), *count, "", None);
    }
    let sum = |kinds: &[&str]| {
        kinds
            .iter()
            .filter_map(|kind| counts.get(kind))
            .sum::<f64>()
    };
    let harmful = counts.values().sum::<f64>() - sum(&HARMLESS);
    let share = 100.0 * sum(&["refuted", "flagged"]) / harmful;
    report.add("mutants: caught", share, "%", Some(Target::AtLeast(95.0)));
    Ok(())
}

fn fields(line: &str) -> Option<[&str; 4]> {
    line.split('\t').collect::<Vec<_>>().try_into().ok()
}
