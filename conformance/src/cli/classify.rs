//! `classify`: ignores the declarations, and finds the strongest properties that survive.

use std::fmt::Write;

use super::exit::Outcome;
use super::filter;
use super::json::Results;
use super::output::{self, Destination};
use super::suite::Options;
use crate::finding::Standing;
use crate::report::text::paragraph;
use crate::report::words::list;
use crate::{Report, Subject};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A subject's whole name, else a prefix such as `lock/`
    #[arg(value_name = "FILTER", required = true)]
    filters: Vec<String>,
    #[command(flatten)]
    options: Options,
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    let subjects = filter::select(subjects, &args.filters)?;
    let json = Destination::new(args.options.json.as_deref())?;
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
    output::deliver(
        text,
        json.as_ref(),
        &Results::new(Some(args.options.seed), &reports),
    )?;
    Ok(reports
        .iter()
        .map(Report::standing)
        .max()
        .unwrap_or(Standing::Undecided)
        .into())
}
