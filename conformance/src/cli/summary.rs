//! The table at the end of a run of the suite.

use std::fmt::{self, Write};
use std::time::Duration;

use anstyle::AnsiColor;
use linpoint_spec::Claim;

use crate::finding::Standing;
use crate::report::text::paragraph;
use crate::report::words::{count, number, printable};
use crate::{Engine, Finding, Report};

const STATUS_WIDTH: usize = 5;

pub(super) fn write(
    out: &mut dyn Write,
    reports: &[Report],
    seed: u64,
    time: Duration,
) -> fmt::Result {
    let width = reports
        .iter()
        .map(|report| report.subject().len())
        .max()
        .unwrap_or(0)
        .max("subject".len());
    writeln!(
        out,
        "{:STATUS_WIDTH$} {:width$} executions  verdicts",
        "", "subject"
    )?;
    for report in reports {
        let (status, colour) = match report.standing() {
            Standing::AsDeclared => ("ok", AnsiColor::Green),
            Standing::Undecided => ("OPEN", AnsiColor::Yellow),
            Standing::Wrong => ("WRONG", AnsiColor::Red),
        };
        let executions = report
            .findings()
            .iter()
            .map(|finding| finding.executions)
            .max()
            .unwrap_or(0);
        let lead = format!(
            "{status:STATUS_WIDTH$} {:width$} {:>10}  ",
            printable(report.subject()),
            number(executions)
        );
        let mut row = String::new();
        paragraph(&mut row, &lead, &verdicts(report))?;
        let style = colour.on_default();
        write!(out, "{style}{status}{style:#}{}", &row[status.len()..])?;
    }
    writeln!(out)?;
    let legend = "The table has the strongest claims that hold and the weakest that fail. \"Holds\" means no \
                  violation within the search's bounds, which are not searched exhaustively. Name a subject to \
                  see its bounds and witnesses.";
    paragraph(out, "", legend)?;
    let (totals, seconds) = (totals(reports), time.as_secs_f64());
    paragraph(out, "", &format!("{totals} Seed {seed}, {seconds:.1} s."))
}

/// One sentence that counts the subjects and the verdicts.
pub(super) fn totals(reports: &[Report]) -> String {
    let findings = || reports.iter().flat_map(Report::findings);
    let tally = |standing| {
        findings()
            .filter(|finding| !finding.is_excused && finding.standing() == standing)
            .count()
    };
    let excused = match findings().filter(|finding| finding.is_excused).count() {
        0 => String::new(),
        excused => format!(", {excused} left to another engine"),
    };
    let is_classification = findings().any(|finding| finding.declared.is_none());
    let decided = if is_classification {
        let held = findings().filter(|finding| finding.survived()).count();
        format!(
            "{held} hold, {} violated",
            tally(Standing::AsDeclared) - held
        )
    } else {
        let (right, wrong) = (tally(Standing::AsDeclared), tally(Standing::Wrong));
        format!("{right} as declared, {wrong} wrong")
    };
    format!(
        "{}, {}: {decided}, {} undecided{excused}.",
        count(reports.len(), "subject"),
        count(findings().count(), "claim"),
        tally(Standing::Undecided),
    )
}

fn verdicts(report: &Report) -> String {
    let is_open = |finding: &&Finding| !finding.survived() && finding.witness().is_none();
    let undecided: Vec<_> = report
        .findings()
        .iter()
        .filter(is_open)
        .map(|finding| finding.claim)
        .collect();
    let describe = |claim: Claim| match report.finding(claim) {
        Some(Finding {
            most_steps: Some(steps),
            ..
        }) => format!("{claim} (up to {})", count(*steps, "step")),
        Some(Finding {
            engine: Engine::Threads,
            overlapped_calls: Some(calls),
            ..
        }) => {
            format!("{claim} ({} overlapped)", count(*calls, "call"))
        }
        _ => claim.to_string(),
    };
    let groups = [
        ("holds", report.strongest()),
        ("fails", report.weakest_refuted()),
        ("undecided", undecided),
    ];
    let lines = groups
        .into_iter()
        .filter(|(_, claims)| !claims.is_empty())
        .map(|(verb, claims)| {
            format!(
                "{verb}: {}",
                claims
                    .into_iter()
                    .map(describe)
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        });
    lines.collect::<Vec<_>>().join("\n")
}
