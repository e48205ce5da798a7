//! Reports as plain text.

use std::fmt::{self, Write};

use linpoint_spec::{Claim, Expectation};
use textwrap::{Options, WordSeparator, WordSplitter};

use super::witness_text;
use crate::report::finding::Standing;
use crate::words::{count, list, printable};
use crate::{Finding, Report, Verdict, Witness};

/// No line is longer, but for a replay command and the message of a closure's panic.
pub(crate) const WIDTH: usize = 100;
/// What goes with every progress guarantee of an object whose calls may wait, such as a barrier.
pub(crate) const WAITS_LEFT_OUT: &str = "waits that the spec orders are left out";
pub(crate) const NOT_CHECKED: &str = "not checked";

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

/// The verdicts, their bounds, and the witnesses. Those are shortened unless `is_whole`.
pub(crate) fn report(out: &mut dyn Write, report: &Report, is_whole: bool) -> fmt::Result {
    let findings = report.findings();
    paragraph(out, "", &printable(report.subject()))?;
    // Tests look for the words in capitals, so those start a line and are never wrapped.
    let remark = |finding| remark(finding, "see below").replace(", BUT ", ",\nBUT ");
    let checked = (findings.iter()).map(|it| (it.claim, it.verdict.name(), remark(it)));
    let unchecked = (report.not_checked()).map(|(claim, why)| (claim, NOT_CHECKED, printable(why)));
    let rows: Vec<_> = checked.chain(unchecked).collect();
    let claims = widest(rows.iter().map(|(claim, ..)| claim.to_string()));
    let verdicts = widest(
        rows.iter()
            .map(|(_, verdict, _)| *verdict)
            .chain(["undecided"]),
    );
    for (claim, verdict, remark) in rows {
        let lead = format!("  {:claims$}  {verdict:verdicts$}  ", claim.to_string());
        paragraph(out, &lead, &remark)?;
    }
    explanations(out, findings)?;
    super::reach::write(out, findings)?;
    witnesses(out, report, is_whole)
}

/// If something is not as declared, only the witnesses of that are shown.
fn witnesses(out: &mut dyn Write, report: &Report, is_whole: bool) -> fmt::Result {
    let mut shown = match report.standing() {
        Standing::AsDeclared => report.weakest_refuted(),
        _ => report.surprises(),
    };
    // A weaker claim need not fail by all of a stronger one's faults.
    let several = report
        .findings()
        .iter()
        .filter(|it| it.witnesses().count() > 1);
    let several = Vec::from_iter(several.map(|it| it.claim).filter(|it| !shown.contains(it)));
    shown.extend(several);
    let mut told: Vec<&Witness> = Vec::new();
    let findings = shown.into_iter().filter_map(|claim| report.finding(claim));
    for (index, found) in findings.flat_map(|finding| finding.witnesses().enumerate()) {
        writeln!(out)?;
        if found.is_known() {
            paragraph(out, "A known fault: ", &found.headline)?;
            continue;
        } else if index > 0 {
            writeln!(out, "Another fault:")?;
        }
        let is_told = told.iter().any(|earlier| earlier.steps == found.steps);
        if is_told && !found.steps.prefix.is_empty() {
            let text = format!("{} The steps are the same as above.", found.headline);
            paragraph(out, "", &text)?;
            witness_text::replay_command(out, found)?;
        } else {
            witness_text::write(out, found, is_whole)?;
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
            let calls = match witness.has_timeline() {
                true => format!(" and {}", count(witness.calls(), "call")),
                false => String::new(),
            };
            let engine = finding.engine;
            let faults = faults(finding)
                .map(|it| format!("; {it}"))
                .unwrap_or_default();
            format!("by {threads}{calls}, after {executions} ({engine}){faults}")
        }
        _ if !finding.survived() => doubt.to_owned(),
        (_, steps) => {
            let clauses = [
                Some(format!("in {executions}, on {}", models(finding))),
                (finding.proved_calls).map(|it| format!("proved for up to {}", count(it, "call"))),
                steps.map(|steps| format!("the longest call took {}", count(steps, "step"))),
                finding.leaves_out_waits.then(|| WAITS_LEFT_OUT.to_owned()),
            ];
            Vec::from_iter(clauses.into_iter().flatten()).join("; ")
        }
    };
    match (finding.standing(), finding.declared) {
        (Standing::Wrong, _) if finding.witnesses().any(Witness::is_known) => {
            format!("{detail}, BUT NOT EVERY FAULT IS KNOWN")
        }
        (Standing::Wrong, Some(Expectation::Holds)) => {
            format!("{detail}, BUT IT IS DECLARED TO HOLD")
        }
        (Standing::Wrong, _) if finding.fails_sequentially() => {
            format!("{detail}, BUT IT IS DECLARED TO FAIL ONLY ON WEAK MEMORY")
        }
        (Standing::Wrong, _) => format!("{detail}, BUT IT IS DECLARED TO FAIL"),
        _ if finding.is_excused && finding.is_exhaustive => {
            format!("{detail}; the declared failure needs more calls, or the other memory model")
        }
        _ if finding.is_excused => format!("{detail}; another engine shows the declared failure"),
        _ => detail,
    }
}

/// What a claim holds on, as in `sequential and weak memory`.
pub(crate) fn models(finding: &Finding) -> String {
    match finding.memory() {
        [] => "real threads only".to_owned(),
        models => format!("{} memory", list(models, "and")),
    }
}

/// As in `3 distinct faults, 1 known`, if the search went on after the first.
fn faults(finding: &Finding) -> Option<String> {
    let all = count(finding.witnesses().count(), "distinct fault");
    match finding.witnesses().filter(|it| it.is_known()).count() {
        0 if finding.further_witnesses().is_empty() && finding.rest.is_none() => None,
        0 => Some(all),
        known => Some(format!("{all}, {known} known")),
    }
}

/// A heading, and the bound of a claim that holds or the reason why it is undecided. For a refuted
/// claim, they are those of a search that found fewer faults than it was asked for.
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
        Verdict::Violated(_) => match finding.rest.as_ref()? {
            Verdict::Holds(bound) => ("no other fault within this bound", bound),
            Verdict::Undecided(reason) => ("undecided whether there are other faults", reason),
            Verdict::Violated(_) => return None,
        },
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
