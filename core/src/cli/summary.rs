//! The table at the end of a run of the suite.

use std::fmt::{self, Write};
use std::time::Duration;

use anstyle::AnsiColor;
use linpoint_spec::Claim;

use crate::report::finding::Standing;
use crate::report::text::{NOT_CHECKED, WAITS_LEFT_OUT, paragraph, widest};
use crate::words::{count, list, number, printable};
use crate::{Engine, Finding, Report};

const STATUS_WIDTH: usize = 5;

pub(super) fn write(
    out: &mut dyn Write,
    reports: &[Report],
    seed: u64,
    time: Duration,
) -> fmt::Result {
    let width = widest(reports.iter().map(Report::subject).chain(["subject"]));
    writeln!(
        out,
        "{:STATUS_WIDTH$} {:width$} executions  verdicts",
        "", "subject"
    )?;
    for report in reports {
        write_row(out, report, width)?;
    }
    writeln!(out)?;
    let legend = "The table has the strongest claims that hold, with their memory models, and the weakest \
                  that fail. \"Holds\" means no violation within the search's bounds, and \"proved\" that \
                  every client of so many calls was covered. Name a subject to see its bounds and witnesses, and why a claim \
                  is not checked.";
    paragraph(out, "", legend)?;
    let (totals, seconds) = (totals(reports), time.as_secs_f64());
    paragraph(out, "", &format!("{totals} Seed {seed}, {seconds:.1} s."))
}

/// `width` is that of the column of subjects.
fn write_row(out: &mut dyn Write, report: &Report, width: usize) -> fmt::Result {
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
    // The colour comes after the wrapping, which would count its codes as text.
    let style = colour.on_default();
    write!(out, "{style}{status}{style:#}{}", &row[status.len()..])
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
    let groups = [
        ("holds", report.strongest()),
        ("fails", report.weakest_refuted()),
        ("undecided", undecided),
        (
            NOT_CHECKED,
            report.not_checked().map(|(claim, _)| claim).collect(),
        ),
    ];
    let mut lines = Vec::new();
    for (verb, claims) in groups {
        let claims = Vec::from_iter(claims.into_iter().map(|claim| describe(report, claim)));
        if !claims.is_empty() {
            lines.push(format!("{verb}: {}", claims.join(", ")));
        }
    }
    if report.findings().iter().any(|it| it.leaves_out_waits) {
        lines.insert(1, format!("({WAITS_LEFT_OUT})"));
    }
    lines.join("\n")
}

/// The claim, with what was measured about it.
fn describe(report: &Report, claim: Claim) -> String {
    let Some(finding) = report.finding(claim) else {
        return claim.to_string();
    };
    let measure = match (finding.most_steps, finding.overlapped_calls) {
        (Some(steps), _) => Some(format!("up to {}", count(steps, "step"))),
        (_, Some(calls)) if finding.engine == Engine::Threads => {
            Some(format!("{} overlapped", count(calls, "call")))
        }
        _ => None,
    };
    let models = finding.survived().then(|| match finding.memory() {
        [] => "real threads".to_owned(),
        models => list(models, "and"),
    });
    let faults = finding.witnesses().count();
    let faults = (faults > 1).then(|| count(faults, "fault"));
    let proof = finding
        .proved_calls
        .map(|calls| format!("proved for {}", count(calls, "call")));
    match &Vec::from_iter([models, proof, measure, faults].into_iter().flatten())[..] {
        [] => claim.to_string(),
        details => format!("{claim} ({})", details.join(", ")),
    }
}
