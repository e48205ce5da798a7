//! Reports and witnesses as plain text.

use std::fmt::{self, Write};

use linpoint_spec::{Claim, Expectation};
use textwrap::{Options, WordSeparator, WordSplitter};

use super::steps::Row;
use super::words::{count, list, number, printable, thread_name};
use crate::finding::Standing;
use crate::{Engine, Finding, Report, Verdict, Witness};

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

/// The verdicts, their bounds, and the witnesses. If something is not as declared, only the
/// witnesses of that are shown.
pub(crate) fn report(out: &mut dyn Write, report: &Report) -> fmt::Result {
    let findings = report.findings();
    paragraph(out, "", &printable(report.subject()))?;
    let width = findings
        .iter()
        .map(|finding| finding.claim.to_string().len())
        .max()
        .unwrap_or(0);
    for finding in findings {
        let lead = format!(
            "  {:width$}  {:9}  ",
            finding.claim.to_string(),
            finding.verdict.name()
        );
        paragraph(out, &lead, &remark(finding, "see below"))?;
    }
    explanations(out, findings)?;
    let shown = match report.standing() {
        Standing::AsDeclared => report.weakest_refuted(),
        _ => report.surprises(),
    };
    let mut told: Vec<&Witness> = Vec::new();
    for found in shown
        .into_iter()
        .filter_map(|claim| report.finding(claim)?.witness())
    {
        writeln!(out)?;
        if told
            .iter()
            .any(|earlier| !found.steps.prefix.is_empty() && earlier.steps == found.steps)
        {
            paragraph(
                out,
                "",
                &format!("{} The steps are the same as above.", found.headline),
            )?;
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
            let size = format!(
                "{} and {}",
                count(witness.threads(), "thread"),
                count(witness.calls(), "call")
            );
            format!("by {size}, after {executions} ({})", finding.engine)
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
        (Standing::Wrong, _)
            if matches!(finding.engine, Engine::Shuttle | Engine::Native)
                && finding.witness().is_some() =>
        {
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
    let mut groups: Vec<(String, &str, Vec<Claim>)> = Vec::new();
    for finding in findings {
        let Some((heading, text)) = explanation(finding) else {
            continue;
        };
        match groups
            .iter_mut()
            .find(|(other, same, _)| (&other[..], *same) == (heading, text))
        {
            Some((.., claims)) => claims.push(finding.claim),
            None => groups.push((heading.to_owned(), text, vec![finding.claim])),
        }
    }
    for (heading, text, claims) in groups {
        paragraph(
            out,
            "  ",
            &format!("For {}, {heading}:", list(claims, "and")),
        )?;
        text.lines()
            .try_for_each(|line| paragraph(out, "    - ", &printable(line)))?;
    }
    Ok(())
}

pub(crate) fn witness(out: &mut dyn Write, witness: &Witness) -> fmt::Result {
    paragraph(out, "", &witness.headline)?;
    writeln!(out, "\n{}\n", witness.timeline.lines().join("\n"))?;
    witness
        .notes
        .iter()
        .try_for_each(|note| paragraph(out, "", note))?;
    paragraph(
        out,
        "",
        &format!("The object is built for {}.", witness.setting),
    )?;
    let steps = &witness.steps;
    if !steps.files.is_empty() {
        writeln!(out)?;
        paragraph(
            out,
            "",
            &format!("Steps, in {}:", list(&steps.files, "and")),
        )?;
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
    let calls = spans
        .iter()
        .map(|span| span.call.chars().count())
        .max()
        .unwrap_or(0)
        .min(WIDEST_CALL);
    let places = steps
        .prefix
        .iter()
        .chain(&steps.cycle)
        .map(|row| row.place.chars().count())
        .max()
        .unwrap_or(0);
    let mut previous = None;
    for row in rows {
        let span = &spans[row.operation];
        let is_switch = previous.replace(row.operation) != Some(row.operation);
        let (thread, call) = if is_switch {
            (thread_name(span.thread), &span.call[..])
        } else {
            Default::default()
        };
        paragraph(
            out,
            &format!("  {thread:2} {call:calls$.calls$}  {:places$}  ", row.place),
            &row.text,
        )?;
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
