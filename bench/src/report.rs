//! Figures, their targets, and how time is taken.

use std::hint::black_box;
use std::path::Path;

use anyhow::Context;
use cpu_time::ProcessTime;
use serde::Serialize;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

#[derive(Serialize)]
struct Figure {
    name: String,
    value: f64,
    unit: &'static str,
    target: Option<Target>,
    met: bool,
}

#[derive(Serialize)]
pub struct Report {
    format: u32,
    figures: Vec<Figure>,
}

impl Report {
    pub fn new() -> Self {
        Self {
            format: 1,
            figures: Vec::new(),
        }
    }

    /// Prints a figure, and keeps it.
    pub fn add(
        &mut self,
        name: impl Into<String>,
        value: f64,
        unit: &'static str,
        target: Option<Target>,
    ) {
        let (met, wanted) = match target {
            Some(Target::AtLeast(least)) => (value >= least, format!("at least {least}")),
            Some(Target::AtMost(most)) => (value <= most, format!("at most {most}")),
            None => (true, String::new()),
        };
        let (name, missed) = (name.into(), if met { "" } else { ": MISSED" });
        println!(
            "{}",
            format!("{name:<48} {value:>10.2} {unit:<6} {wanted}{missed}").trim_end()
        );
        self.figures.push(Figure {
            name,
            value,
            unit,
            target,
            met,
        });
    }

    pub fn meets_targets(&self) -> bool {
        self.figures.iter().all(|figure| figure.met)
    }

    pub fn save(&self, path: &Path) -> anyhow::Result<()> {
        let json = serde_json::to_string_pretty(self)? + "\n";
        std::fs::write(path, json).with_context(|| format!("cannot write {}", path.display()))
    }
}

/// What `work` answers, and its least CPU time in seconds over five runs.
pub fn best_time<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    let runs = (0..5).map(|_| {
        let start = ProcessTime::now();
        (black_box(work()), start.elapsed().as_secs_f64())
    });
    runs.min_by(|one, other| one.1.total_cmp(&other.1))
        .expect("there are runs")
}

/// The most memory that this process has held.
pub fn peak_megabytes() -> anyhow::Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")
        .context("peak memory is measured only on Linux")?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .context("there is no VmHWM")?;
    Ok(peak.trim_end_matches("kB").trim().parse::<f64>()? * 1024.0 / 1e6)
}
