//! The result of a check, as a web page.

use std::ops::Range;

use linpoint_formats::Lines;
use linpoint_spec::{Property, Verdict};

use super::{Finding, decide, text};
use crate::cli::html::{Chart, Story, Tone};
use crate::report::placement::Placement;
use crate::report::timeline::Span;
use crate::report::words::{count, number, printable};

/// A longer history is shown in part, since a browser cannot scroll much further.
const MOST_CALLS: usize = 20_000;

pub(super) fn render(finding: &Finding) -> Result<String, String> {
    let (recording, source) = (&finding.recording, &finding.source);
    let operations = recording.history().operations();
    let condition = finding.question.condition.to_string().replace('-', " ");
    let mut notes = vec![format!("Model: {}.", text::summary(finding))];
    let (tone, headline) = match &finding.verdict {
        Verdict::Yes(_) => (Tone::Pass, format!("{source} is {condition}.")),
        Verdict::No(refutation) => {
            let culprit = &operations[refutation.culprit];
            let (call, line) = (
                text::short(&culprit.call),
                recording.lines()[refutation.culprit].invoked,
            );
            let answer = culprit.result().map_or("nothing".into(), text::short);
            let needed = count(refutation.calls.len(), "call");
            notes.push(format!(
                "The violation needs {needed}, whatever the others do."
            ));
            let cause = format!(
                "{call} on line {line} answered {answer}, which no order of the calls allows"
            );
            (
                Tone::Violation,
                format!("{source} is not {condition}: {cause}."),
            )
        }
        Verdict::Undecided(limit) => {
            let reason = text::undecided(finding, *limit, &condition);
            (
                Tone::Undecided,
                format!("{source} is undecided. {}", reason.trim()),
            )
        }
    };
    notes.extend(finding.notes.iter().map(|note| format!("Note: {note}.")));
    notes.extend(finding.hints.iter().map(|hint| format!("Hint: {hint}.")));

    let shown = shown_calls(finding, &mut notes);
    let story = Story {
        tone,
        headline,
        notes,
        chart: Some(chart(finding, &shown)?).filter(|_| !shown.is_empty()),
    };
    Ok(story.page())
}

/// The indices of the calls to draw, in rising order: all, or else those that the violation needs
/// and those around the culprit.
fn shown_calls(finding: &Finding, notes: &mut Vec<String>) -> Vec<usize> {
    let all = finding.recording.history().operations().len();
    let around = |middle: usize, length: usize| -> Range<usize> {
        let end = length.min((middle + MOST_CALLS / 10).max(MOST_CALLS));
        end.saturating_sub(MOST_CALLS)..end
    };
    let (mut shown, which): (Vec<usize>, _) = match &finding.verdict {
        Verdict::No(refutation) => {
            let (calls, culprit) = (&refutation.calls, refutation.culprit);
            let position = calls.partition_point(|call| *call < culprit);
            let needed = calls[around(position, calls.len())].iter().copied();
            (
                around(culprit, all).chain(needed).collect(),
                "around the violation",
            )
        }
        _ => (around(0, all).collect(), "from the start"),
    };
    shown.sort_unstable();
    shown.dedup();
    if shown.len() < all {
        let (shown, all) = (number(shown.len() as u64), number(all as u64));
        notes.push(format!(
            "This page shows {shown} of the {all} calls, {which}."
        ));
    }
    shown
}

fn chart(finding: &Finding, shown: &[usize]) -> Result<Chart, String> {
    let (recording, history) = (&finding.recording, finding.recording.history());
    let position = |index: usize| shown.binary_search(&index).ok();
    let first = decide::first_state(&finding.question, recording)?;
    // A regular or safe register's calls need not take effect in any one order.
    let has_order = !matches!(
        finding.question.condition,
        Property::Regular | Property::Safe
    );
    let (mut placement, needed) = match &finding.verdict {
        Verdict::Yes(order) if has_order => {
            let last = order
                .operations
                .iter()
                .rposition(|call| position(*call).is_some());
            let order = &order.operations[..last.map_or(0, |last| last + 1)];
            (first.follow(history, order, &[], None), None)
        }
        Verdict::No(refutation) => {
            let needed = refutation.calls.iter().filter_map(|call| position(*call));
            let needed = Some(Vec::from_iter(needed)).filter(|needed| needed.len() < shown.len());
            (first.follow_refutation(history, refutation), needed)
        }
        _ => (Placement::default(), None),
    };
    let culprit = placement.impasse.as_ref().map(|impasse| impasse.operation);
    let renumber = |operation: &mut usize| position(*operation).map(|at| *operation = at).is_some();
    placement
        .points
        .retain_mut(|point| renumber(&mut point.operation));
    placement
        .impasse
        .take_if(|impasse| !renumber(&mut impasse.operation));

    let span = |&index: &usize| {
        let span = Span::new(&history.operations()[index], culprit == Some(index));
        Span {
            call: text::short(&span.call),
            end: span.end.map(|(at, answer)| (at, text::short(answer))),
            ..span
        }
    };
    Ok(Chart {
        threads: recording
            .threads()
            .iter()
            .map(|name| printable(name))
            .collect(),
        spans: shown.iter().map(span).collect(),
        placement,
        lines: shown
            .iter()
            .map(|index| place(recording.lines()[*index]))
            .collect(),
        needed,
        cycle: None,
    })
}

fn place(lines: Lines) -> String {
    match lines.returned.filter(|line| *line != lines.invoked) {
        Some(returned) => format!("lines {} and {returned}", lines.invoked),
        None => format!("line {}", lines.invoked),
    }
}
