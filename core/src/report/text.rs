//! Reports and witnesses as plain text.

use std::fmt::{self, Write};

use linpoint_spec::{Claim, Expectation};
use textwrap::{Options, WordSeparator, WordSplitter};

use super::steps::Row;
use crate::report::finding::Standing;
use crate::words::{count, list, number, printable, thread_name};
use crate::{Finding, Report, Verdict, Witness};

/// No line is longer.
pub(crate) const WIDTH: usize = 100;
/// The most room that a call gets in the table of steps.
const WIDEST_CALL: usize = 20;

/// Writes `text` after `lead`, and wraps it under its own start.
pub(crate) fn paragraph(out: &mut dyn Write, lead: &str, text: &str) -> fmt::Result {
    let indent = " ".repeat(lead.chars().count());
    let options = Options::new(WIDTH)
        .initial_indent(lead)
        .subsequent_indent(&indent);
    let options = options
        .word_separator(WordSeparator::AsciiSpace)
        .word_splitter(WordSplitter::NoHyphenation);
    writeln!(out, "{}", textwrap::fill(text, options).trim_end())
}

/// The width of a column that holds all the `cells`.
pub(crate) fn widest(cells: impl IntoIterator<Item = impl AsRef<str>>) -> usize {
    let widths = cells.into_iter().map(|cell| cell.as_ref().chars().count());
    widths.max().unwrap_or(0)
}

/// The verdicts, their bounds, and the witnesses.
pub(crate) fn report(out: &mut dyn Write, report: &Report) -> fmt::Result {
    let findings = report.findings();
    paragraph(out, "", &printable(report.subject()))?;
    let width = widest(findings.iter().map(|finding| finding.claim.to_string()));
    for finding in findings {
        let lead = format!(
            "  {:width$}  {:9}  ",
            finding.claim.to_string(),
            finding.verdict.name()
        );
        paragraph(out, &lead, &remark(finding, "see below"))?;
    }
    explanations(out, findings)?;
    witnesses(out, report)
}

/// If something is not as declared, only the witnesses of that are shown.
fn witnesses(out: &mut dyn Write, report: &Report) -> fmt::Result {
    let shown = match report.standing() {
        Standing::AsDeclared => report.weakest_refuted(),
        _ => report.surprises(),
    };
    let mut told: Vec<&Witness> = Vec::new();
    for claim in shown {
        let Some(found) = report.finding(claim).and_then(Finding::witness) else {
            continue;
        };
        writeln!(out)?;
        let is_told = told.iter().any(|earlier| earlier.steps == found.steps);
        if is_told && !found.steps.prefix.is_empty() {
            let text = format!("{} The steps are the same as above.", found.headline);
            paragraph(out, "", &text)?;
            replay_command(out, found)?;
        } else {
            witness(out, found)?;
        }
        told.push(found);
    }
    Ok(())
}

/// What follows a verdict on its line. `doubt` stands for the reason of an undecided one.
pub(crate) fn remark(finding: &Finding, doubt: &str) -> String {
    let executions = count(finding.executions, "execution");
    let detail = match (finding.witness(), finding.most_steps) {
        (Some(witness), _) => {
            let threads = count(witness.threads(), "thread");
            let calls = count(witness.calls(), "call");
            let engine = finding.engine;
            format!("by {threads} and {calls}, after {executions} ({engine})")
        }
        _ if !finding.survived() => doubt.to_owned(),
        (_, Some(steps)) => format!(
            "in {executions}; the longest call took {}",
            count(steps, "step")
        ),
        _ => format!("in {executions}"),
    };
    match (finding.standing(), finding.declared) {
        (Standing::Wrong, Some(Expectation::Holds)) => {
            format!("{detail}, BUT IT IS DECLARED TO HOLD")
        }
        (Standing::Wrong, _) if finding.fails_sequentially() => {
            format!("{detail}, BUT IT IS DECLARED TO FAIL ONLY ON WEAK MEMORY")
        }
        (Standing::Wrong, _) => format!("{detail}, BUT IT IS DECLARED TO FAIL"),
        _ if finding.is_excused => format!("{detail}; another engine shows the declared failure"),
        _ => detail,
    }
}

/// A heading, and the bound of a claim that holds or the reason why it is undecided.
pub(crate) fn explanation(finding: &Finding) -> Option<(&'static str, &str)> {
    Some(match &finding.verdict {
        Verdict::Holds(bound) if finding.is_exhaustive => (
            "no violation within this bound, searched exhaustively",
            bound,
        ),
        Verdict::Holds(bound) => (
            "no violation within this bound, not searched exhaustively",
            bound,
        ),
        Verdict::Undecided(reason) => ("undecided", reason),
        Verdict::Violated(_) => return None,
    })
}

/// Each bound and each reason for doubt once, with the claims that share it.
fn explanations(out: &mut dyn Write, findings: &[Finding]) -> fmt::Result {
    let mut groups: Vec<((&str, &str), Vec<Claim>)> = Vec::new();
    for finding in findings {
        let Some(own) = explanation(finding) else {
            continue;
        };
        match groups.iter_mut().find(|(shared, _)| *shared == own) {
            Some((_, claims)) => claims.push(finding.claim),
            None => groups.push((own, vec![finding.claim])),
        }
    }
    for ((heading, text), claims) in groups {
        let claims = list(claims, "and");
        paragraph(out, "  ", &format!("For {claims}, {heading}:"))?;
        for line in text.lines() {
            paragraph(out, "    - ", &printable(line))?;
        }
    }
    Ok(())
}

pub(crate) fn witness(out: &mut dyn Write, witness: &Witness) -> fmt::Result {
    paragraph(out, "", &witness.headline)?;
    writeln!(out, "\n{}\n", witness.timeline.lines().join("\n"))?;
    for note in &witness.notes {
        paragraph(out, "", note)?;
    }
    let setting = &witness.setting;
    paragraph(out, "", &format!("The object is built for {setting}."))?;
    let steps = &witness.steps;
    if !steps.files.is_empty() {
        writeln!(out)?;
        let files = list(&steps.files, "and");
        paragraph(out, "", &format!("Steps, in {files}:"))?;
    }
    table(out, witness, &steps.prefix)?;
    if let Some(rounds) = witness.rounds {
        writeln!(
            out,
            "Then this cycle, for ever (repeated {} times on the real code):",
            number(rounds as u64)
        )?;
        table(out, witness, &steps.cycle)?;
    }
    writeln!(out)?;
    replay_command(out, witness)
}

fn table(out: &mut dyn Write, witness: &Witness, rows: &[Row]) -> fmt::Result {
    let (spans, steps) = (&witness.timeline.spans, &witness.steps);
    let calls = widest(spans.iter().map(|span| &span.call)).min(WIDEST_CALL);
    let all_rows = steps.prefix.iter().chain(&steps.cycle);
    let places = widest(all_rows.map(|row| &row.place));
    let mut previous = None;
    for row in rows {
        let span = &spans[row.operation];
        let is_switch = previous.replace(row.operation) != Some(row.operation);
        let (thread, call) = if is_switch {
            (thread_name(span.thread), &span.call[..])
        } else {
            Default::default()
        };
        let lead = format!("  {thread:2} {call:calls$.calls$}  {:places$}  ", row.place);
        paragraph(out, &lead, &row.text)?;
    }
    Ok(())
}

/// The command that replays the witness.
pub(crate) fn replay_line(witness: &Witness) -> String {
    let token = witness.token();
    match &witness.command {
        Some(command) => format!("{command} replay {token}"),
        None if cfg!(linpoint_native) => format!("LINPOINT_REPLAY={token} linpoint test"),
        None => format!("LINPOINT_REPLAY={token} cargo test"),
    }
}

/// A long command is broken with backslashes, so that it can be pasted into a shell as it stands.
fn replay_command(out: &mut dyn Write, witness: &Witness) -> fmt::Result {
    let command = format!("  {}", replay_line(witness));
    let characters: Vec<char> = command.chars().collect();
    let lines: Vec<String> = characters
        .chunks(WIDTH - 1)
        .map(String::from_iter)
        .collect();
    writeln!(out, "Replay with:\n{}", lines.join("\\\n"))
}
