//! The result of a check, as a web page.

use std::ops::Range;

use linpoint_formats::Lines;
use linpoint_spec::Verdict;

use super::{Finding, decide, text};
use crate::report::page::{Chart, Story, Tone};
use crate::report::placement::{Impasse, Placement, Point};
use crate::report::timeline::Span;
use crate::words::{count, number, printable};

/// A longer history is shown in part, since a browser cannot scroll much further.
const MOST_CALLS: usize = 20_000;

pub(super) fn render(finding: &Finding) -> Result<String, String> {
    let mut notes = vec![format!("Model: {}.", text::summary(finding))];
    if let Some(Verdict::No(refutation)) = &finding.verdict {
        let needed = count(refutation.calls.len(), "call");
        notes.push(format!(
            "The violation needs {needed}, whatever the others do."
        ));
    }
    notes.extend(finding.notes.iter().map(|note| format!("Note: {note}.")));
    notes.extend(finding.hints.iter().map(|hint| format!("Hint: {hint}.")));

    let shown = shown_calls(finding, &mut notes);
    let (tone, headline) = headline(finding);
    let story = Story {
        tone,
        headline,
        notes,
        chart: Some(chart(finding, &shown)?).filter(|_| !shown.is_empty()),
    };
    Ok(story.page())
}

fn headline(finding: &Finding) -> (Tone, String) {
    let (recording, source) = (&finding.recording, &finding.source);
    let condition = finding.question.condition_in_words();
    match &finding.verdict {
        Some(Verdict::Yes(_)) => (Tone::Pass, format!("{source} is {condition}.")),
        Some(Verdict::No(refutation)) => {
            let call = text::call_on_line(recording, refutation.culprit);
            let answer = recording.history().operations()[refutation.culprit].result();
            let answer = answer.map_or("nothing".into(), text::short);
            let cause = format!("{call} answered {answer}, which no order of the calls allows");
            let headline = format!("{source} is not {condition}: {cause}.");
            (Tone::Violation, headline)
        }
        Some(Verdict::Undecided(limit)) => {
            let reason = text::undecided(finding, *limit);
            (Tone::Undecided, format!("{source} is undecided. {reason}"))
        }
        None => (
            Tone::Undecided,
            format!("{source} is undecided. {}", text::NOTHING_TO_JUDGE),
        ),
    }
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
        Some(Verdict::No(refutation)) => {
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

/// A chart names each call by its position in `shown`, not in the history.
fn chart(finding: &Finding, shown: &[usize]) -> Result<Chart, String> {
    let recording = &finding.recording;
    let (culprit, needed) = match &finding.verdict {
        Some(Verdict::No(refutation)) => {
            let positions = |call| shown.binary_search(call).ok();
            let needed: Vec<usize> = refutation.calls.iter().filter_map(positions).collect();
            (Some(refutation.culprit), Some(needed))
        }
        _ => (None, None),
    };
    let span = |&index: &usize| {
        let operation = &recording.history().operations()[index];
        let span = Span::new(operation, culprit == Some(index));
        Span {
            call: text::short(&span.call),
            end: span.end.map(|(at, answer)| (at, text::short(answer))),
            ..span
        }
    };
    let threads = recording.threads().iter().map(|name| printable(name));
    let lines = shown.iter().map(|index| place(recording.lines()[*index]));
    Ok(Chart {
        threads: threads.collect(),
        spans: shown.iter().map(span).collect(),
        placement: renumbered(placement(finding, shown)?, shown),
        lines: lines.collect(),
        needed: needed.filter(|needed| needed.len() < shown.len()),
        cycle: None,
    })
}

/// The best order that the check found. One that passes is followed only as far as it is shown.
fn placement(finding: &Finding, shown: &[usize]) -> Result<Placement, String> {
    let history = finding.recording.history();
    let first = decide::first_state(&finding.question, &finding.recording)?;
    Ok(match &finding.verdict {
        Some(Verdict::Yes(order)) if finding.question.asks_for_order() => {
            let is_shown = |call: &usize| shown.binary_search(call).is_ok();
            let last = order.operations.iter().rposition(is_shown);
            let end = last.map_or(0, |last| last + 1);
            first.follow(history, &order.operations[..end], &[], None)
        }
        Some(Verdict::No(refutation)) => first.follow_refutation(history, refutation),
        _ => Placement::default(),
    })
}

/// Names the calls by their positions in `shown`, and leaves out the others.
fn renumbered(placement: Placement, shown: &[usize]) -> Placement {
    let points = placement.points.into_iter().filter_map(|point| {
        let operation = shown.binary_search(&point.operation).ok()?;
        Some(Point { operation, ..point })
    });
    let impasse = placement.impasse.and_then(|impasse| {
        let operation = shown.binary_search(&impasse.operation).ok()?;
        Some(Impasse {
            operation,
            ..impasse
        })
    });
    Placement {
        points: points.collect(),
        impasse,
    }
}

fn place(lines: Lines) -> String {
    match lines.returned.filter(|line| *line != lines.invoked) {
        Some(returned) => format!("lines {} and {returned}", lines.invoked),
        None => format!("line {}", lines.invoked),
    }
}
