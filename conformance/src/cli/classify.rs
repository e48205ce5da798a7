//! `classify`: ignores the declarations, and finds the strongest properties that survive.

use std::fmt::Write;

use super::exit::Outcome;
use super::filter;
use super::suite::Options;
use crate::report::text::paragraph;
use crate::report::words::list;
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
    let subjects = filter::select(subjects, &args.filters)?;
    let publisher = args.options.output.open()?;
    let reports: Vec<Report> = args
        .options
        .attack(&subjects, true)?
        .into_iter()
        .map(Report::without_repetition)
        .collect();
    let mut text = String::new();
    reports
        .iter()
        .try_for_each(|report| writeln!(text, "{report}"))?;
    writeln!(
        text,
        "The strongest properties that survive, with seed {}:",
        args.options.seed
    )?;
    let width = reports
        .iter()
        .map(|report| report.subject().len())
        .max()
        .unwrap_or(0);
    for report in &reports {
        let strongest = Some(list(report.strongest(), "and")).filter(|claims| !claims.is_empty());
        paragraph(
            &mut text,
            &format!("  {:width$}  ", report.subject()),
            strongest.as_deref().unwrap_or("none"),
        )?;
    }
    publisher.publish(&text, args.options.seed, &reports, &subjects)
}
