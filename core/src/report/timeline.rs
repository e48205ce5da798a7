//! The threads' calls, drawn against time.

use linpoint_spec::Operation;

use crate::execution::Execution;
use crate::report::text::WIDTH;
use crate::words::thread_name;

/// The room that a thread's name takes at the start of a row.
const MARGIN: usize = 6;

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
        matches!(self.end, Some((end, _)) if end == self.start + 1)
    }
}

/// The columns of a call, when time runs to the right.
#[derive(Clone, Copy, Default)]
struct Bar {
    left: usize,
    /// It is `None` for a pending call, whose bar runs to the edge.
    right: Option<usize>,
}

impl Timeline {
    pub fn new(execution: &Execution, culprits: &[usize]) -> Self {
        let spans = execution
            .log
            .history
            .operations()
            .iter()
            .enumerate()
            .map(|(index, operation)| Span::new(operation, culprits.contains(&index)));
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
        self.across().unwrap_or_else(|| self.down())
    }

    /// In order, each event's position, its call, and whether it is the return.
    fn events(&self) -> Vec<(usize, usize, bool)> {
        let mut events = Vec::new();
        for (index, span) in self.spans.iter().enumerate() {
            events.push((span.start, index, false));
            if let Some((end, _)) = span.end {
                events.push((end, index, true));
            }
        }
        events.sort_unstable();
        events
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
        let row = |thread| self.row_of(thread, &bars, edge);
        Some(self.threads().into_iter().map(row).collect())
    }

    /// A bar for each call, with the events as close as the labels allow, and the last column.
    fn bars(&self) -> (Vec<Bar>, usize) {
        let mut bars = vec![Bar::default(); self.spans.len()];
        let (mut next, mut edge) = (0, 0);
        for (_, index, is_return) in self.events() {
            let (bar, shortest) = (&mut bars[index], self.spans[index].shortest_bar());
            if is_return {
                next = next.max(bar.left + shortest);
                bar.right = Some(next);
            } else {
                bar.left = next;
                edge = edge.max(next + shortest);
            }
            next += 2;
        }
        (bars, edge.max(next))
    }

    fn row_of(&self, thread: usize, bars: &[Bar], edge: usize) -> String {
        let mut row = String::new();
        let calls = self.spans.iter().zip(bars);
        for (span, &Bar { left, right }) in calls.filter(|(span, _)| span.thread == thread) {
            let line = if span.is_culprit { "=" } else { "-" };
            row = format!("{row:left$}|{line} {} ", span.label());
            row += &line.repeat(right.unwrap_or(edge) - row.chars().count());
            row += if right.is_some() { "|" } else { "..." };
        }
        format!("  {:width$}{row}", thread_name(thread), width = MARGIN - 2)
    }

    /// A column for each thread, and a row for each event.
    fn down(&self) -> Vec<String> {
        let threads = self.threads();
        let width = (WIDTH - 2) / threads.len().max(3);
        let row = |cell: &dyn Fn(usize) -> String| {
            let cells = threads
                .iter()
                .map(|thread| format!("{:width$.fits$}", cell(*thread), fits = width - 1));
            format!("  {}", cells.collect::<String>())
                .trim_end()
                .to_owned()
        };
        let mut lines = vec![row(&thread_name)];
        let mut calling = Vec::new();
        for (_, index, is_return) in self.events() {
            let span = &self.spans[index];
            calling.retain(|thread| *thread != span.thread);
            let text = match &span.end {
                _ if span.is_instant() && is_return => continue,
                _ if span.is_instant() => span.label(),
                Some((_, answer)) if is_return => format!("`-> {answer}"),
                _ => {
                    calling.push(span.thread);
                    span.call.clone()
                }
            };
            let mark = if span.is_culprit { " <==" } else { "" };
            lines.push(row(&|thread| {
                if thread == span.thread {
                    format!("{text}{mark}")
                } else if calling.contains(&thread) {
                    "|".to_owned()
                } else {
                    String::new()
                }
            }));
        }
        lines
    }
}
