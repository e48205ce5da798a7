//! The threads' calls, drawn against time.

use linpoint_spec::Operation;

use crate::execution::Execution;
use crate::report::text::WIDTH;
use crate::report::words::thread_name;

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
        self.end.as_ref().map_or_else(
            || self.call.clone(),
            |(_, answer)| format!("{}: {answer}", self.call),
        )
    }
}

impl Timeline {
    pub fn new(execution: &Execution, culprits: &[usize]) -> Self {
        let spans = execution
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

    /// Each event's position, its call, and whether it is the return.
    fn events(&self) -> Vec<(usize, usize, bool)> {
        let events_of = |(index, span): (usize, &Span)| {
            [
                Some((span.start, index, false)),
                span.end.as_ref().map(|(end, _)| (*end, index, true)),
            ]
        };
        let mut events: Vec<_> = self
            .spans
            .iter()
            .enumerate()
            .flat_map(events_of)
            .flatten()
            .collect();
        events.sort_unstable();
        events
    }

    fn across(&self) -> Option<Vec<String>> {
        // In an excerpt, a thread may go on after a call whose answer is left out.
        let goes_on = |span: &Span| {
            self.spans
                .iter()
                .any(|later| later.thread == span.thread && later.start > span.start)
        };
        if self.spans.len() > WIDTH
            || self
                .spans
                .iter()
                .any(|span| span.end.is_none() && goes_on(span))
        {
            return None;
        }
        let shortest = |span: &Span| span.label().chars().count() + 5;
        let mut columns = vec![(0, None); self.spans.len()];
        let mut next = 0;
        for (_, index, is_return) in self.events() {
            let (start, end) = &mut columns[index];
            if is_return {
                next = *end.insert(next.max(*start + shortest(&self.spans[index])));
            } else {
                *start = next;
            }
            next += 2;
        }
        let reach = |(span, (start, end)): (&Span, &(usize, Option<usize>))| {
            end.unwrap_or(start + shortest(span))
        };
        let edge = self.spans.iter().zip(&columns).map(reach).max()?.max(next);
        let row = |thread: usize| {
            let mut row = String::new();
            for (span, (start, end)) in self
                .spans
                .iter()
                .zip(&columns)
                .filter(|(span, _)| span.thread == thread)
            {
                let line = if span.is_culprit { "=" } else { "-" };
                row = format!("{row:start$}|{line} {} ", span.label());
                row += &line.repeat(end.unwrap_or(edge) - row.chars().count());
                row += if end.is_some() { "|" } else { "..." };
            }
            format!("  {:width$}{row}", thread_name(thread), width = MARGIN - 2)
        };
        (MARGIN + edge + 3 <= WIDTH).then(|| self.threads().into_iter().map(row).collect())
    }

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
        for (at, index, is_return) in self.events() {
            let span = &self.spans[index];
            let is_instant = span
                .end
                .as_ref()
                .is_some_and(|(end, _)| *end == span.start + 1);
            let mark = if span.is_culprit { " <==" } else { "" };
            calling.retain(|thread| *thread != span.thread);
            let text = match &span.end {
                _ if is_instant && at > span.start => continue,
                _ if is_instant => span.label(),
                Some((_, answer)) if is_return => format!("`-> {answer}"),
                _ => {
                    calling.push(span.thread);
                    span.call.clone()
                }
            };
            let other = |thread| if calling.contains(&thread) { "|" } else { "" }.to_owned();
            lines.push(row(&|thread| {
                if thread == span.thread {
                    format!("{text}{mark}")
                } else {
                    other(thread)
                }
            }));
        }
        lines
    }
}
