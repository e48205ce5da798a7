//! A few calls as a table, with bars that show which of them overlap.

use linpoint_formats::Recording;
use linpoint_spec::{Operation, Refutation};
use textwrap::core::display_width;
use textwrap::{Options, WordSplitter};

use super::text::short;
use crate::report::text::WIDTH;

/// With a column for each event, the bars of so many calls leave room for the text.
pub(super) const MOST_ROWS: usize = 16;
const BAR_WIDTH: usize = 2 * MOST_ROWS;
const THREAD_WIDTH: usize = 16;
const GAP: &str = "  ";

/// A row for each of `calls`, of which there are at most [`MOST_ROWS`].
pub(super) fn render(
    recording: &Recording,
    calls: &[usize],
    refutation: Option<&Refutation>,
) -> String {
    let operations = recording.history().operations();
    let shown: Vec<&Operation> = calls.iter().map(|&index| &operations[index]).collect();
    let mut rows = vec![["", "lines", "thread", "call", "time"].map(str::to_owned)];
    for (&index, bar) in calls.iter().zip(bars(&shown)) {
        rows.push(row(recording, index, refutation, bar));
    }

    let widest = |column: usize| rows.iter().map(|row| display_width(&row[column])).max();
    let [_, lines, thread, call, time] = [0, 1, 2, 3, 4].map(|column| widest(column).unwrap_or(0));
    let thread = thread.min(THREAD_WIDTH);
    let call = call.min(WIDTH - 1 - lines - thread - time - 4 * GAP.len());
    rows.iter()
        .map(|row| lay_out(row, [1, lines, thread, call, time]))
        .collect()
}

fn row(
    recording: &Recording,
    index: usize,
    refutation: Option<&Refutation>,
    bar: String,
) -> [String; 5] {
    let operation = &recording.history().operations()[index];
    let is_culprit = refutation.is_some_and(|refutation| refutation.culprit == index);
    let is_free = refutation.is_some_and(|refutation| refutation.unanswered.contains(&index));
    let pointer = if is_culprit { ">" } else { "" };
    let lines = recording.lines()[index];
    let lines = match lines.returned.filter(|line| *line != lines.invoked) {
        Some(returned) => format!("{}-{returned}", lines.invoked),
        None => lines.invoked.to_string(),
    };
    let thread = short(&recording.threads()[operation.thread]);
    let ending = match operation.result() {
        None => ", pending".to_owned(),
        Some(_) if is_free => ", with any answer".to_owned(),
        Some(result) => format!(" -> {}", short(result)),
    };
    let call = short(&operation.call) + &ending;
    [pointer.to_owned(), lines, thread, call, bar]
}

/// Wraps each cell within its column.
fn lay_out(row: &[String], widths: [usize; 5]) -> String {
    let options = |width| Options::new(width).word_splitter(WordSplitter::NoHyphenation);
    let cells: Vec<_> = row
        .iter()
        .zip(widths)
        .map(|(cell, width)| textwrap::wrap(cell, options(width)))
        .collect();
    let mut out = String::new();
    for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
        for (cell, width) in cells.iter().zip(widths) {
            let text = cell.get(line).map_or("", |text| text);
            out = out + text + &" ".repeat(width.saturating_sub(display_width(text))) + GAP;
        }
        out.truncate(out.trim_end().len());
        out.push('\n');
    }
    out
}

/// Only the order of these calls' events is drawn, not the time between them.
fn bars(operations: &[&Operation]) -> Vec<String> {
    let end = |operation: &Operation| match &operation.response {
        Some(response) => response.at,
        None => usize::MAX,
    };
    let mut events: Vec<usize> = operations
        .iter()
        .flat_map(|operation| [operation.invoked, end(operation)])
        .collect();
    events.sort_unstable();
    events.dedup();
    let scale = (BAR_WIDTH / events.len().max(1)).clamp(1, 3);
    let column = |at: usize| scale * events.partition_point(|event| *event < at);
    let bar = |&operation: &&Operation| {
        let (from, to) = (column(operation.invoked), column(end(operation)));
        let tip = if operation.response.is_some() {
            ']'
        } else {
            '>'
        };
        format!("{}[{}{tip}", " ".repeat(from), "-".repeat(to - from - 1))
    };
    operations.iter().map(bar).collect()
}
