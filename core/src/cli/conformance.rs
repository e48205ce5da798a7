//! `conformance`: attacks the subjects' claims, and compares the verdicts with the declarations.

use std::fmt::Write;
use std::time::Instant;

use linpoint_spec::Expectation;

use super::exit::Outcome;
use super::suite::{Aim, Options};
use super::{filter, summary};
use crate::report::text::explanation;
use crate::{Finding, Report, Subject};

const EXAMPLES: &str = "\
Examples:
  linpoint conformance                               Every subject
  linpoint conformance queue/iqueue                  One subject, with its witnesses
  linpoint conformance --budget 10m --html report    A longer search, with pages to look at
  linpoint conformance --shard 2/4 --junit out.xml   A quarter of the subjects, for CI

Ctrl-C stops the search, and reports what is known so far.
Exit codes: 0 all as declared, 1 some verdict is not, 2 bad usage or input, 3 undecided.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A subject's whole name, else a prefix such as `queue/`. With a filter, every bound and every
    /// witness is printed
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    #[command(flatten)]
    options: Options,
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    attack(&args.filters, &args.options, Aim::Conformance, subjects)
}

pub(super) fn attack(
    filters: &[String],
    options: &Options,
    aim: Aim,
    subjects: &[Subject],
) -> Outcome {
    let started = Instant::now();
    let subjects = filter::select(subjects, filters)?;
    let publisher = options.output.open()?;
    let mut reports = options.attack(&subjects, aim)?;
    if options.is_narrowed() {
        let narrow = |report: &Report| {
            let subject = subjects
                .iter()
                .find(|subject| subject.declaration().name == report.subject())?;
            Some(as_seen_by(options, subject, report))
        };
        reports = reports.iter().filter_map(narrow).collect();
    }
    let mut text = String::new();
    for report in &reports {
        if !filters.is_empty() || !report.is_as_declared() {
            writeln!(text, "{report}")?;
        }
    }
    summary::write(&mut text, &reports, options.seed, started.elapsed())?;
    publisher.publish(&text, options.seed, &reports, &subjects)
}

/// The report of a run with one engine or memory model. Claims to hold that it cannot judge are
/// not checked, and declared failures that only another engine can show are excused.
fn as_seen_by(options: &Options, subject: &Subject, report: &Report) -> Report {
    let whole_plan = subject.conformance_plan();
    let plan = whole_plan.clone().only(options.engine).on(options.memory);
    let narrow = |finding: &Finding| {
        let is_excused = match finding.declared? {
            Expectation::Holds => return plan.covers(finding.claim).then(|| finding.clone()),
            Expectation::FailsOnWeakMemory => !plan.presets.iter().any(|it| it.is_weak()),
            // The first engine that can judge a claim answers for its failure.
            _ => (whole_plan.judges_of(finding.claim).next())
                .is_some_and(|first| !plan.presets.contains(&first)),
        };
        Some(Finding {
            is_excused: (is_excused || finding.is_excused) && finding.witness().is_none(),
            ..finding.clone()
        })
    };
    let findings: Vec<Finding> = report.findings().iter().filter_map(narrow).collect();
    let dropped = report.findings().iter().filter_map(|finding| {
        let is_kept = findings.iter().any(|kept| kept.claim == finding.claim);
        let (_, reason) = explanation(finding).filter(|_| !is_kept)?;
        Some((finding.claim, reason))
    });
    let unchecked = dropped.chain(report.not_checked());
    let unchecked = Vec::from_iter(unchecked.map(|(claim, reason)| (claim, reason.to_owned())));
    Report::new(report.subject().to_owned(), findings).with_unchecked(unchecked)
}
