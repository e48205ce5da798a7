//! Jepsen's histories: three notations for the same events.

mod calls;
mod clock;
mod event;
mod fields;
mod head;
mod json_log;
mod log;
mod maps;
mod pairing;
mod phases;
mod quick;
mod sink;

pub(crate) use event::{Event, Kind};
pub(crate) use head::is_log_event;
pub(crate) use json_log::as_plain_log;
pub(crate) use maps::{enter_map, invokes, logged_map, skip_comments};
pub(crate) use pairing::{Keys, Pairing};
pub(crate) use phases::starts_test_map;
pub(crate) use sink::Sink;

use crate::builder::Builder;
use crate::error::{Fault, Parsed};
use crate::lines::{LineCounter, Skipped};
use crate::scanner::Scanner;
use crate::{EventOrder, Format, Model};

/// Turns text into events. The text may come in pieces of whole events.
pub(crate) struct Parser {
    notation: Notation,
    next_line: u32,
    skipped: Skipped,
}

enum Notation {
    Log(log::Log),
    Maps(maps::Maps),
}

impl Parser {
    pub(crate) fn new(format: Format, model: Model, order: Option<EventOrder>) -> Self {
        let notation = match format {
            Format::Log => Notation::Log(log::Log::new(model, order == Some(EventOrder::Time))),
            _ => Notation::Maps(maps::Maps::new(format, model)),
        };
        Self {
            notation,
            next_line: 1,
            skipped: Skipped::default(),
        }
    }

    pub(crate) fn parse(&mut self, text: &str, sink: &mut Sink<'_>) -> Parsed<()> {
        let mut lines = LineCounter::new(text, self.next_line);
        match &mut self.notation {
            Notation::Log(log) => log.read(text, &mut lines, sink)?,
            Notation::Maps(maps) => maps.read(Scanner::new(text, 0), &mut lines, sink)?,
        }
        self.next_line = lines.place(text.len()).line;
        self.skipped.merge(lines.skipped);
        Ok(())
    }

    pub(crate) fn finish(self, builder: &mut Builder) -> Parsed<()> {
        builder.skipped.merge(self.skipped);
        match self.notation {
            Notation::Log(log) => builder.notes.extend(log.note),
            Notation::Maps(maps) => maps.finish()?,
        }
        Ok(())
    }
}

/// Pairs the events that `feed` pushes. It is called again if one shows that the earlier ones were
/// read wrongly.
pub(crate) fn pair(
    mut pairing: Pairing,
    mut feed: impl FnMut(&mut Pairing) -> Parsed<()>,
) -> Parsed<Builder> {
    loop {
        let outcome = feed(&mut pairing);
        match pairing.restarted() {
            Some(fresh) => pairing = fresh,
            None => break outcome?,
        }
    }
    let builder = pairing.finish()?;
    if builder.is_empty() {
        let cause = "the history has no calls: no event of a client has the type `invoke`";
        return Err(Fault::new(0, cause));
    }
    Ok(builder)
}

pub(crate) fn read(
    text: &str,
    format: Format,
    model: Model,
    order: Option<EventOrder>,
) -> Parsed<Builder> {
    pair(Pairing::new(model, Keys::Undecided, order), |pairing| {
        let mut parser = Parser::new(format, model, order);
        let mut consumer = |events: &mut Vec<Event>| pairing.push_all(events);
        let mut sink = Sink::new(&mut consumer);
        let parsed = parser.parse(text, &mut sink);
        // A fault in the events so far comes before the one that has stopped the parser.
        sink.flush().and(parsed)?;
        parser.finish(&mut pairing.builder)
    })
}
