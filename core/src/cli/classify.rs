//! `classify`: ignores the declarations, and finds the strongest properties that survive.

use std::fmt::{self, Write};

use super::exit::Outcome;
use super::filter;
use super::suite::{Aim, Options};
use crate::report::text::{WAITS_LEFT_OUT, paragraph, widest};
use crate::words::list;
use crate::{Report, Subject};

const EXAMPLES: &str = "\
Examples:
  linpoint classify lock/peterson         What does this lock guarantee?
  linpoint classify lock/ --html locks    Compare all locks in one matrix

Exit codes: 0 every property is decided, 2 bad usage or input, 3 some are undecided.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A subject's whole name, else a prefix such as `lock/`
    #[arg(value_name = "FILTER", required = true)]
    filters: Vec<String>,
    #[command(flatten)]
    options: Options,
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    let options = &args.options;
    let subjects = filter::select(subjects, &args.filters)?;
    let publisher = options.output.open()?;
    let reports = options.attack(&subjects, Aim::Classification)?.into_iter();
    let reports: Vec<Report> = reports.map(Report::without_repetition).collect();
    let mut text = String::new();
    for report in &reports {
        writeln!(text, "{report}")?;
    }
    write_strongest(&mut text, &reports, options.seed)?;
    publisher.publish(&text, options.seed, &reports, &subjects)
}

fn write_strongest(out: &mut dyn Write, reports: &[Report], seed: u64) -> fmt::Result {
    writeln!(
        out,
        "The strongest properties that survive, with seed {seed}:"
    )?;
    let width = widest(reports.iter().map(Report::subject));
    for report in reports {
        let mut claims = match &report.strongest()[..] {
            [] => "none".to_owned(),
            claims => list(claims, "and"),
        };
        if report.findings().iter().any(|it| it.leaves_out_waits) {
            claims += &format!(" ({WAITS_LEFT_OUT})");
        }
        paragraph(out, &format!("  {:width$}  ", report.subject()), &claims)?;
    }
    Ok(())
}
