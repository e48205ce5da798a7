//! The threads' calls, drawn against time.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use linpoint_spec::Operation;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::abridge::{Folded, Interest, Item, Piece};
use super::marks::{self, Mark};
use crate::execution::Execution;
use crate::report::text::WIDTH;
use crate::words::{count, list, thread_name};

/// The room that a thread's name takes at the start of a row.
const MARGIN: usize = 6;
/// The most room that a call gets in the line for a folded stretch.
const WIDEST_CALL: usize = 28;

/// One call, between two positions among the history's events.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Span {
    pub thread: usize,
    pub call: String,
    pub start: usize,
    /// Where the call returns, and its answer.
    pub end: Option<(usize, String)>,
    pub is_culprit: bool,
    #[cfg_attr(
        any(feature = "cli", linpoint_native),
        serde(default, skip_serializing_if = "Vec::is_empty")
    )]
    pub marks: Vec<Mark>,
}

#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Timeline {
    /// One for each call of the history.
    pub spans: Vec<Span>,
}

impl Span {
    pub fn new(operation: &Operation, is_culprit: bool) -> Self {
        let response = operation.response.as_ref();
        Self {
            thread: operation.thread,
            call: operation.call.to_string(),
            start: operation.invoked,
            end: response.map(|response| (response.at, response.result.to_string())),
            is_culprit,
            marks: Vec::new(),
        }
    }

    fn label(&self) -> String {
        match &self.end {
            Some((_, answer)) => format!("{}: {answer}", self.call),
            None => self.call.clone(),
        }
    }

    /// The columns that the label needs, with some line on each side.
    fn shortest_bar(&self) -> usize {
        self.label().chars().count() + 5
    }

    /// Whether the call returns before anything else happens.
    fn is_instant(&self) -> bool {
        self.marks.is_empty() && matches!(self.end, Some((end, _)) if end == self.start + 1)
    }
}

/// What happens in a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    Start,
    /// The call's mark with this index.
    Mark(usize),
    Return,
}

/// The columns of a call, when time runs to the right.
#[derive(Clone, Default)]
struct Bar {
    left: usize,
    /// It is `None` for a pending call, whose bar runs to the edge.
    right: Option<usize>,
    /// The column of each mark, in the line below.
    marks: Vec<usize>,
}

/// One event, when time runs down. A call that returns at once has one row for both.
struct Row {
    call: usize,
    event: Event,
    line: String,
}

impl Timeline {
    pub fn new(execution: &Execution, culprits: &[usize]) -> Self {
        let culprits = FxHashSet::from_iter(culprits.iter().copied());
        let calls = execution.log.history.operations().iter().enumerate();
        let spans = (calls.zip(marks::of_calls(execution))).map(|((index, call), marks)| Span {
            marks,
            ..Span::new(call, culprits.contains(&index))
        });
        Self {
            spans: spans.collect(),
        }
    }

    /// The threads that make a call, in rising order.
    pub fn threads(&self) -> Vec<usize> {
        let mut threads: Vec<usize> = self.spans.iter().map(|span| span.thread).collect();
        threads.sort_unstable();
        threads.dedup();
        threads
    }

    /// The drawing: time runs to the right if that fits, else down. The culprits have double lines.
    pub fn lines(&self) -> Vec<String> {
        self.across().unwrap_or_else(|| {
            let (heading, rows) = self.down();
            let lines = rows.into_iter().map(|row| row.line);
            [heading].into_iter().chain(lines).collect()
        })
    }

    /// The drawing in at most `room` lines, with repeated calls folded.
    pub fn lines_within(&self, room: usize) -> Vec<String> {
        if let Some(lines) = self.across().filter(|lines| lines.len() <= room) {
            return lines;
        }
        let (heading, rows) = self.down();
        let mut items: Vec<Item> = rows.iter().map(|row| self.item(row)).collect();
        if let Some(last) = items.last_mut() {
            last.interest.get_or_insert(Interest::Switch);
        }
        let mut lines = vec![heading];
        for piece in Folded::new(items).within(room - 1) {
            let mut stretch = piece.rows();
            match piece {
                Piece::Shown(index) => {
                    lines.push(rows[index].line.clone());
                    continue;
                }
                // Calls of one method in a row need no example above them.
                Piece::Repeats { period: 1, .. }
                    if !self.spans[rows[stretch.start].call].is_culprit =>
                {
                    lines.pop();
                    stretch.start -= 1;
                }
                _ => {}
            }
            lines.push(self.summary(&rows[stretch]));
        }
        lines
    }

    /// In order, each event with its call.
    fn events(&self) -> Vec<(usize, Event)> {
        let mut events = Vec::new();
        for (call, span) in self.spans.iter().enumerate() {
            events.push(((span.start, usize::MAX), call, Event::Start));
            for (index, mark) in span.marks.iter().enumerate() {
                events.push(((mark.before, mark.step), call, Event::Mark(index)));
            }
            if let Some((end, _)) = span.end {
                events.push(((end, usize::MAX), call, Event::Return));
            }
        }
        events.sort_by_key(|(position, ..)| *position);
        Vec::from_iter(events.into_iter().map(|(_, call, event)| (call, event)))
    }

    /// A row for each thread, unless that does not fit.
    fn across(&self) -> Option<Vec<String>> {
        // In an excerpt, a thread may go on after a call whose answer is left out.
        let is_left_open = |span: &Span| {
            let follows = |later: &Span| later.thread == span.thread && later.start > span.start;
            span.end.is_none() && self.spans.iter().any(follows)
        };
        if self.spans.is_empty() || self.spans.len() > WIDTH || self.spans.iter().any(is_left_open)
        {
            return None;
        }
        let (bars, edge) = self.bars();
        if MARGIN + edge + "...".len() > WIDTH {
            return None;
        }
        let rows = |thread| {
            [
                self.row_of(thread, &bars, edge),
                self.marks_of(thread, &bars),
            ]
        };
        let rows = self.threads().into_iter().flat_map(rows);
        Some(rows.filter(|row| !row.is_empty()).collect())
    }

    /// A bar for each call, with the events as close as the labels allow, and the last column.
    fn bars(&self) -> (Vec<Bar>, usize) {
        let mut bars = vec![Bar::default(); self.spans.len()];
        let (mut next, mut edge) = (0, 0);
        // For each call, the first column after the text of its latest mark.
        let mut free = vec![0; self.spans.len()];
        for (index, event) in self.events() {
            let (bar, span) = (&mut bars[index], &self.spans[index]);
            match event {
                Event::Start => {
                    bar.left = next;
                    edge = edge.max(next + span.shortest_bar());
                }
                Event::Mark(mark) => {
                    next = next.max(free[index]);
                    bar.marks.push(next);
                    free[index] = next + span.marks[mark].text.len() + "^ ".len();
                    edge = edge.max(free[index]);
                }
                Event::Return => {
                    next = (next.max(bar.left + span.shortest_bar())).max(free[index]);
                    bar.right = Some(next);
                }
            }
            next += 2;
        }
        (bars, edge.max(next))
    }

    fn row_of(&self, thread: usize, bars: &[Bar], edge: usize) -> String {
        let mut row = String::new();
        let calls = self.spans.iter().zip(bars);
        for (span, &Bar { left, right, .. }) in calls.filter(|(span, _)| span.thread == thread) {
            let line = if span.is_culprit { "=" } else { "-" };
            row = format!("{row:left$}|{line} {} ", span.label());
            row += &line.repeat(right.unwrap_or(edge) - row.chars().count());
            row += if right.is_some() { "|" } else { "..." };
        }
        format!("  {:width$}{row}", thread_name(thread), width = MARGIN - 2)
    }

    /// The line below a thread's row, which is empty if its calls have no marks.
    fn marks_of(&self, thread: usize, bars: &[Bar]) -> String {
        let calls = (self.spans.iter().zip(bars)).filter(|(span, _)| span.thread == thread);
        let marks = calls.flat_map(|(span, bar)| span.marks.iter().zip(&bar.marks));
        marks.fold(String::new(), |row, (mark, column)| {
            format!("{row:width$}^{}", mark.text, width = MARGIN + column)
        })
    }

    /// A column for each thread, and a row for each event. Answers the heading, and the rows.
    fn down(&self) -> (String, Vec<Row>) {
        let threads = self.threads();
        let width = (WIDTH - 2) / threads.len().max(3);
        let line = |cell: &dyn Fn(usize) -> String| {
            let cells = threads
                .iter()
                .map(|thread| format!("{:width$.fits$}", cell(*thread), fits = width - 1));
            format!("  {}", cells.collect::<String>())
                .trim_end()
                .to_owned()
        };
        let (mut rows, mut calling) = (Vec::new(), Vec::new());
        for (call, event) in self.events() {
            let span = &self.spans[call];
            calling.retain(|thread| *thread != span.thread);
            let text = match (event, &span.end) {
                (Event::Return, _) if span.is_instant() => continue,
                _ if span.is_instant() => span.label(),
                (Event::Return, Some((_, answer))) => format!("`-> {answer}"),
                (Event::Mark(mark), _) => format!("| {}", span.marks[mark].text),
                _ => span.call.clone(),
            };
            if event != Event::Return && !span.is_instant() {
                calling.push(span.thread);
            }
            let is_pointed_at = span.is_culprit && !matches!(event, Event::Mark(_));
            let mark = if is_pointed_at { " <==" } else { "" };
            let line = line(&|thread| {
                if thread == span.thread {
                    format!(
                        "{text:.fits$}{mark}",
                        fits = width.saturating_sub(1 + mark.len())
                    )
                } else if calling.contains(&thread) {
                    "|".to_owned()
                } else {
                    String::new()
                }
            });
            rows.push(Row { call, event, line });
        }
        (line(&thread_name), rows)
    }

    /// Rows are alike if they differ only in arguments and answers.
    fn item(&self, row: &Row) -> Item {
        let span = &self.spans[row.call];
        let method = span.call.split('(').next();
        Item {
            shape: FxBuildHasher.hash_one((span.thread, method, row.event, span.is_instant())),
            interest: span.is_culprit.then_some(Interest::Decisive),
            is_culprit: span.is_culprit,
            lines: 1,
        }
    }

    /// One line for many rows, as in `T0 enq(1) ... enq(1024), 1,024 calls`.
    fn summary(&self, rows: &[Row]) -> String {
        let begun = rows.iter().filter(|row| row.event == Event::Start);
        let calls: Vec<&Span> = begun.map(|row| &self.spans[row.call]).collect();
        let threads = BTreeSet::from_iter(calls.iter().map(|span| span.thread));
        let threads = list(threads.into_iter().map(thread_name), "and");
        let call = |span: &Span| format!("{:.WIDEST_CALL$}", span.call);
        match calls[..] {
            [] if rows.iter().all(|row| row.event == Event::Return) => {
                format!("  ... {}", count(rows.len(), "return"))
            }
            [] => format!("  ... {}", count(rows.len(), "event")),
            [only] => format!("  {threads} {}, 1 call", call(only)),
            [first, .., last] => {
                let (first, last, all) = (call(first), call(last), count(calls.len(), "call"));
                format!("  {threads} {first} ... {last}, {all}")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Span, Timeline};

    #[test]
    fn a_burst_inside_a_call_is_one_line() {
        let span = |thread, call: String, start, end| Span {
            thread,
            call,
            start,
            end: Some((end, "ok".to_owned())),
            is_culprit: thread == 1,
            marks: Vec::new(),
        };
        let burst = (1..=1024).map(|item| span(0, format!("enq({item})"), 2 * item - 1, 2 * item));
        let stalled = span(1, "deq()".to_owned(), 0, 2049);
        let spans = [stalled].into_iter().chain(burst).collect();
        let lines = Timeline { spans }.lines_within(20);
        assert_eq!(lines.len(), 4, "{lines:#?}");
        assert_eq!(lines[2], "  T0 enq(1) ... enq(1024), 1,024 calls");
        assert!(lines[1].ends_with("deq() <==") && lines[3].ends_with("ok <=="));
    }
}
