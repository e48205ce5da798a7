//! An event in a log line: anything, then `process :type :f value`, then perhaps an error.

use linpoint_spec::Value;

use super::event::{Event, Kind, edn_value};
use crate::error::Parsed;
use crate::lines::Place;
use crate::scanner::{Scanner, is_blank};
use crate::{Model, edn};

pub(crate) fn is_log_event(line: &str) -> bool {
    Head::find(Scanner::new(line, 0)).is_some()
}

fn word<'a>(scanner: &mut Scanner<'a>) -> &'a str {
    scanner.take_while(is_blank);
    scanner.take_while(|character| !is_blank(character))
}

pub(super) fn kind(word: &str) -> Option<Kind> {
    Kind::named(word.strip_prefix(':')?)
}

pub(super) fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_nemesis(word: &str) -> bool {
    word.trim_start_matches(':').eq_ignore_ascii_case("nemesis")
}

/// The start of an event, up to its type.
pub(super) struct Head<'a> {
    pub(super) at: usize,
    process: &'a str,
    kind: Kind,
    rest: Scanner<'a>,
}

impl<'a> Head<'a> {
    pub(super) fn find(mut rest: Scanner<'a>) -> Option<Self> {
        let (start, line) = (rest.at, rest.rest());
        for colon in memchr::memchr2_iter(b':', b'{', line.as_bytes()) {
            // What follows a brace is part of a printed map, such as `{:count 3 :ok 2}`.
            if line.as_bytes()[colon] == b'{' {
                if line[colon + 1..].starts_with(':') {
                    return None;
                }
                continue;
            }
            let before = line[..colon].trim_end_matches(is_blank);
            if before.len() == colon {
                continue;
            }
            rest.at = start + colon;
            let Some(kind) = kind(word(&mut rest)) else {
                continue;
            };
            let process = before.rsplit(is_blank).next()?;
            return (is_number(process) || is_nemesis(process)).then_some(Self {
                at: start + before.len() - process.len(),
                process,
                kind,
                rest,
            });
        }
        None
    }

    pub(super) fn is_nemesis(&self) -> bool {
        is_nemesis(self.process)
    }

    /// The event, unless it is one of the nemesis.
    pub(super) fn event(mut self, place: Place, model: Model) -> Parsed<Option<Event>> {
        let event = if self.is_nemesis() {
            None
        } else {
            Some(self.client_event(place, model)?)
        };
        if self.rest.peek().is_some() && Head::find(self.rest).is_some() {
            return self
                .rest
                .fail("a second event on the line: is a line break lost?");
        }
        Ok(event)
    }

    fn client_event(&mut self, place: Place, model: Model) -> Parsed<Event> {
        let rest = &mut self.rest;
        rest.take_while(is_blank);
        if !rest.eat(b':') {
            return rest.expected("a method, such as `:read`");
        }
        let f = edn::token(rest);
        let event = Event {
            place,
            process: edn::atom(self.process, self.at)?,
            kind: self.kind,
            f: f.into(),
            value: self
                .kind
                .has_value()
                .then(|| value(rest, model, f))
                .transpose()?,
            truth: None,
            key: None,
            time: None,
            index: None,
            unknown_field: None,
        };
        edn::skip_space(rest, 0)?;
        let may_be_error = !matches!(rest.peek(), Some(b'0'..=b'9' | b']' | b')' | b'}'));
        let may_go_on = match self.kind {
            Kind::Invoke => rest.peek().is_none(),
            Kind::Ok => may_be_error,
            Kind::Fail | Kind::Info => true,
        };
        if !may_go_on {
            return rest.expected("the end of the line");
        }
        Ok(event)
    }
}

fn value(rest: &mut Scanner<'_>, model: Model, f: &str) -> Parsed<Value> {
    rest.take_while(is_blank);
    let start = *rest;
    match edn_value(rest, model, f)? {
        // Far more likely a `nil` that was cut short than a Clojure symbol.
        Value::Symbol(_) if start.rest().starts_with(char::is_alphabetic) => {
            start.expected("an EDN value")
        }
        value => Ok(value),
    }
}
