//! Events as EDN maps or JSON objects, one after another or in a collection.

use super::event::Kind;
use super::fields::{FIELDS, Fields};
use super::sink::Sink;
use super::{head, quick};
use crate::error::{Fault, Parsed};
use crate::lines::{LineCounter, Place};
use crate::scanner::{Scanner, is_blank, is_comment};
use crate::{Format, Model, edn};

pub(super) struct Maps {
    format: Format,
    model: Model,
    /// Where the collection opened, and what closes it.
    collection: Option<(usize, u8)>,
    is_logged: bool,
    has_calls: bool,
}

impl Maps {
    pub(super) fn new(format: Format, model: Model) -> Self {
        Self {
            format,
            model,
            collection: None,
            is_logged: false,
            has_calls: false,
        }
    }

    pub(super) fn read(
        &mut self,
        mut scanner: Scanner<'_>,
        lines: &mut LineCounter<'_>,
        sink: &mut Sink<'_>,
    ) -> Parsed<()> {
        loop {
            if self.has_calls && !self.is_logged {
                self.read_plain_events(&mut scanner, lines, sink)?;
            }
            skip_comments(&mut scanner);
            // Beside bare events, one in a log line may be an echo, so the first event decides.
            if (self.is_logged || self.collection.is_none() && !self.has_calls)
                && let Some(start) = logged_map(scanner)
            {
                self.is_logged = true;
                scanner.at += start;
            } else if self.is_logged && starts_map(scanner) {
                return scanner.fail("either every event must stand in a log line, or none");
            }
            let at = scanner.at;
            if enter_map(&mut scanner) {
                self.read_map(
                    Fields::read(&mut scanner, self.format, at)?,
                    at,
                    lines,
                    sink,
                )?;
                continue;
            }
            match (scanner.peek(), self.collection) {
                (None, _) => return Ok(()),
                _ if scanner.eat_str("#_") => edn::skip(&mut scanner, 0)?,
                (_, Some((_, close))) if scanner.eat(close) => self.collection = None,
                (Some(open @ (b'[' | b'(')), None) if opens_collection(scanner) => {
                    self.collection = Some((at, if open == b'[' { b']' } else { b')' }));
                    scanner.at += 1;
                }
                _ => {
                    skip_other_line(&mut scanner)?;
                    lines.skip(at);
                }
            }
        }
    }

    /// Reads on for as long as each line holds one event in the plainest spelling.
    fn read_plain_events(
        &self,
        scanner: &mut Scanner<'_>,
        lines: &mut LineCounter<'_>,
        sink: &mut Sink<'_>,
    ) -> Parsed<()> {
        let mut place = lines.place(scanner.at);
        loop {
            let mut next = *scanner;
            next.eat(b',');
            let line = place.line + u32::from(next.eat(b'\n'));
            while next.eat(b' ') {}
            let start = Place { at: next.at, line };
            let found = sink.fill(|event| match self.format {
                Format::Json => quick::event::<true>(scanner.text, start, event),
                _ => quick::event::<false>(scanner.text, start, event),
            })?;
            let Some(end) = found else {
                lines.move_to(place);
                return Ok(());
            };
            (scanner.at, place) = (end, Place { at: end, line });
        }
    }

    fn read_map(
        &mut self,
        fields: Fields<'_>,
        at: usize,
        lines: &mut LineCounter<'_>,
        sink: &mut Sink<'_>,
    ) -> Parsed<()> {
        if !fields.is_no_event() {
            let event = fields.event(lines.place(at), self.model)?;
            self.has_calls |= event
                .as_ref()
                .is_some_and(|event| event.kind == Kind::Invoke);
            return event.map_or(Ok(()), |event| sink.push(event));
        }
        match fields.history() {
            Some(history) if self.has_calls => {
                return history.fail("a second history: keep just one");
            }
            Some(history) => {
                let mut inner = Self::new(self.format, self.model);
                inner.read(history, lines, sink)?;
                self.has_calls = inner.has_calls;
            }
            None => lines.skip(at),
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Parsed<()> {
        let cause = "this collection is never closed: is the file cut short?";
        self.collection
            .map_or(Ok(()), |(start, _)| Err(Fault::new(start, cause)))
    }
}

/// Moves past text that is no map, if it has a line to itself and is no damaged event.
fn skip_other_line(scanner: &mut Scanner<'_>) -> Parsed<()> {
    let start = *scanner;
    let before = start.text[..start.at].trim_end_matches(|c| c != '\n' && is_blank(c));
    let starts_line = before.is_empty() || before.ends_with('\n');
    if !starts_line || is_damaged(scanner.take_line()) {
        return start.expected("an event in braces");
    }
    Ok(())
}

/// Moves past what may stand between events in either format.
pub(crate) fn skip_comments(scanner: &mut Scanner<'_>) {
    loop {
        scanner.take_while(|character| character == ',' || is_blank(character));
        let rest = scanner.rest();
        if !is_comment(rest) || rest.starts_with("#_") || starts_map(*scanner) {
            return;
        }
        scanner.take_line();
    }
}

/// Moves to the `{` of the map that starts here, if one does: past the tag of a record.
pub(crate) fn enter_map(scanner: &mut Scanner<'_>) -> bool {
    let mut inside = *scanner;
    if inside.eat(b'#') {
        if !edn::token(&mut inside).starts_with(char::is_alphabetic) {
            return false;
        }
        inside.take_while(|character| character == ' ');
    }
    let found = inside.peek() == Some(b'{');
    if found {
        *scanner = inside;
    }
    found
}

fn starts_map(mut scanner: Scanner<'_>) -> bool {
    enter_map(&mut scanner)
}

/// How far away the event is, if this line is a log's prefix and then an event's map.
pub(crate) fn logged_map(mut scanner: Scanner<'_>) -> Option<usize> {
    if starts_map(scanner) {
        return None;
    }
    // Bounded, since a whole history may stand on one line.
    const LONGEST_PREFIX: usize = 256;
    let rest = scanner.rest();
    let mut bytes = rest.bytes().take(LONGEST_PREFIX);
    let prefix = &rest[..bytes.position(|byte| matches!(byte, b'{' | b'\n'))?];
    scanner.at += prefix.len();
    let is_prefix = prefix.starts_with(|c: char| c.is_alphanumeric() || c == '[')
        && prefix.contains(char::is_alphanumeric)
        && !prefix.contains(['#', ';'])
        && !is_damaged(prefix);
    if !is_prefix {
        return None;
    }
    let map = scanner.take_line();
    let has = |field: &&str| words(map).any(|word| word.eq_ignore_ascii_case(field));
    FIELDS[..3].iter().all(has).then_some(prefix.len())
}

/// Tells a collection of events from a log line such as `[main] started`.
fn opens_collection(mut scanner: Scanner<'_>) -> bool {
    scanner.at += 1;
    let is_alone = scanner.take_while(is_blank).contains('\n');
    is_alone
        || matches!(
            scanner.peek(),
            None | Some(b'{' | b'#' | b';' | b'/' | b']' | b')')
        )
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    let words = line.split(|c: char| !c.is_alphanumeric() && c != '-');
    words.filter(|word| !word.is_empty())
}

/// Whether the line says that a map's type is `invoke`.
pub(crate) fn invokes(line: &str) -> bool {
    let mut pairs = words(line).zip(words(line).skip(1));
    pairs.any(|(a, b)| a.eq_ignore_ascii_case("type") && b.eq_ignore_ascii_case("invoke"))
}

/// Whether a line outside any map looks like what is left of an event.
fn is_damaged(line: &str) -> bool {
    let line = line.trim_end_matches(|c| c == ',' || is_blank(c));
    let lowercase = line.to_ascii_lowercase();
    let has_field = |name: &&str| {
        lowercase.contains(&format!(":{name} ")) || lowercase.contains(&format!("\"{name}\""))
    };
    line.starts_with([':', '"', '}', ']', ')'])
        || line.ends_with('}') && !line.contains('{')
        || FIELDS[..4].iter().any(has_field)
        || head::is_log_event(line)
}
