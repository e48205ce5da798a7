//! The result of a check, for a terminal.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};
use linpoint_formats::Recording;
use linpoint_spec::objects::register::NilRead;
use linpoint_spec::{Limit, Order, Refutation, Value, Verdict};

use super::{Finding, origin, table};
use crate::report::text::{self, WIDTH};
use crate::words::{count, list};

/// How many calls or answers a sentence names.
const MOST_NAMED: usize = 8;

pub(super) const NOTHING_TO_JUDGE: &str =
    "Every call failed or is pending, so nothing was checked.";

pub(super) fn render(finding: &Finding) -> String {
    let condition = finding.question.condition_in_words();
    let (colour, verdict, details) = match &finding.verdict {
        Some(Verdict::Yes(order)) => (AnsiColor::Green, condition, passed(finding, order)),
        Some(Verdict::No(refutation)) => {
            let details = refuted(&finding.recording, refutation);
            (AnsiColor::Red, format!("not {condition}"), details)
        }
        Some(Verdict::Undecided(limit)) => {
            let details = format!("\n{}", paragraph("", &undecided(finding, *limit)));
            (AnsiColor::Yellow, "undecided".to_owned(), details)
        }
        None => (
            AnsiColor::Yellow,
            "undecided".to_owned(),
            format!("\n{NOTHING_TO_JUDGE}\n"),
        ),
    };
    let style = Style::new().bold().fg_color(Some(colour.into()));
    let mut out = paragraph(
        "",
        &format!("{style}{verdict}{style:#}: {}", finding.source),
    );
    out += &paragraph("  ", &summary(finding));
    for note in &finding.notes {
        out += &paragraph("  note: ", note);
    }
    out += &details;
    for hint in &finding.hints {
        out = out + "\n" + &paragraph("hint: ", hint);
    }
    out
}

/// A message to follow `error: `. Its place stays on one line, for editors and scripts to find.
pub(super) fn error(source: &str, cause: impl Display) -> String {
    let cause = cause.to_string();
    let line = format!("{source}: {cause}");
    if "error: ".len() + line.chars().count() <= WIDTH {
        return line;
    }
    let lines = match cause.split_once(": ") {
        Some((place, cause)) if place.starts_with("line ") => {
            format!("{source}: {place}:\n{}", paragraph("  ", cause))
        }
        _ => format!("{source}:\n{}", paragraph("  ", &cause)),
    };
    lines.trim_end().to_owned()
}

/// Leaves out the middle of a long text: values that grow by appends differ at their ends.
pub(super) fn short(text: impl Display) -> String {
    const KEPT: usize = 100;
    let text = text.to_string();
    let mut starts = text.char_indices().map(|(at, _)| at);
    match (starts.nth(KEPT), starts.nth_back(KEPT)) {
        (Some(head), Some(tail)) => format!("{} ... {}", &text[..head], &text[tail..]),
        _ => text,
    }
}

fn paragraph(lead: &str, words: &str) -> String {
    let mut out = String::new();
    text::paragraph(&mut out, lead, words).expect("a string takes any text");
    out
}

pub(super) fn summary(finding: &Finding) -> String {
    let (question, recording) = (&finding.question, &finding.recording);
    let mut parts = vec![question.model.to_string()];
    if let Some(init) = &question.init {
        parts.push(format!("starting at {}", short(init)));
    }
    parts.extend(question.capacity.map(|most| format!("capacity {most}")));
    if question.nil_read == NilRead::Unknown && question.reads_registers() {
        parts.push("reads of nil unknown".to_owned());
    }
    let calls = count(recording.history().operations().len(), "call");
    let threads = count(recording.threads().len(), "thread");
    let mut summary = format!("{}; {calls} from {threads}", parts.join(", "));
    if let pending @ 1.. = finding.pending() {
        summary += &format!(", {pending} of them pending");
    }
    if let failed @ 1.. = recording.failed() {
        summary += &format!("; {} left out", count(failed, "failed call"));
    }
    summary
}

fn passed(finding: &Finding, order: &Order) -> String {
    let fits = (1..=table::MOST_ROWS).contains(&order.operations.len());
    if !finding.question.asks_for_order() || !fits {
        return String::new();
    }
    let table = table::render(&finding.recording, &order.operations, None);
    format!("\nThe calls can take effect in this order:\n\n{table}")
}

fn refuted(recording: &Recording, refutation: &Refutation) -> String {
    let calls = failing_calls(recording, refutation);
    let blame = paragraph("", &blame(recording, refutation.culprit));
    let moment = moment(recording, &refutation.placed);
    let allowance = allowance(&refutation.allowed);
    let reason = paragraph("", &format!("{moment}, the spec {allowance}."));
    let baseline = refutation.baseline.map(|baseline| {
        let call = call_on_line(recording, baseline);
        format!("The answer of {call} stands for all that came before it.")
    });
    let remarks = baseline
        .into_iter()
        .chain(origin::set_difference(recording, refutation));
    let remarks: String = remarks.map(|remark| paragraph("", &remark)).collect();
    format!("\n{calls}\n{blame}{reason}{remarks}")
}

/// A heading and a table. Of too many calls, it has those that lead up to the culprit.
fn failing_calls(recording: &Recording, refutation: &Refutation) -> String {
    let Refutation { calls, culprit, .. } = refutation;
    let position = calls.partition_point(|index| index < culprit);
    let end = calls.len().min((position + 4).max(table::MOST_ROWS));
    let shown = &calls[end.saturating_sub(table::MOST_ROWS)..end];
    let heading = match calls.len() {
        1 => "This call fails, whatever the others do:".to_owned(),
        all if all == shown.len() => format!("These {all} calls fail, whatever the others do:"),
        all => format!(
            "{} fail together. Here are {}; --json lists all:",
            count(all, "call"),
            shown.len()
        ),
    };
    let table = table::render(recording, shown, Some(refutation));
    format!("{heading}\n\n{table}")
}

/// As in `read() on line 7`.
pub(super) fn call_on_line(recording: &Recording, index: usize) -> String {
    let call = short(&recording.history().operations()[index].call);
    format!("{call} on line {}", recording.lines()[index].invoked)
}

fn blame(recording: &Recording, culprit: usize) -> String {
    let call = call_on_line(recording, culprit);
    match recording.history().operations()[culprit].result() {
        None | Some(Value::Unit) => format!("{call} cannot be placed."),
        Some(answer) => format!("{call} cannot be placed. It answered {}.", short(answer)),
    }
}

/// The point in the best order at which the culprit was tried.
fn moment(recording: &Recording, placed: &[usize]) -> String {
    let recent = &placed[placed.len().saturating_sub(MOST_NAMED)..];
    let calls = recent.iter().map(|&index| call_on_line(recording, index));
    let mut named = calls.collect::<Vec<_>>().join(", then ");
    if recent.len() > 1 && named.len() > WIDTH {
        let lines = recent.iter().map(|&index| recording.lines()[index].invoked);
        named = format!("the calls on lines {}, in that order", list(lines, "and"));
    }
    match placed.len() {
        0 => "At the start".to_owned(),
        1..=MOST_NAMED => format!("After {named}"),
        all => format!("After {}, ending with {named}", count(all, "call")),
    }
}

/// What follows `the spec` to say which answers the culprit could have given.
fn allowance(allowed: &[Value]) -> String {
    let answers = list(allowed.iter().take(MOST_NAMED).map(short), "or");
    match allowed.len() {
        0 => "does not let it take effect".to_owned(),
        1..=MOST_NAMED => format!("allows only {answers}"),
        all => format!("allows {all} answers, such as {answers}"),
    }
}

pub(super) fn undecided(finding: &Finding, limit: Limit) -> String {
    let question = &finding.question;
    let limit = match limit {
        Limit::Time => format!("--timeout {}", humantime::format_duration(question.timeout)),
        Limit::Memory => format!("--max-memory {}", question.max_memory),
        _ => "its limit".to_owned(),
    };
    let condition = question.condition_in_words();
    format!("The search reached {limit}. The history may or may not be {condition}.")
}
