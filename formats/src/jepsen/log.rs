//! Events as log lines: anything, then `process :type :f value`, then perhaps an error.

use linpoint_spec::Value;

use super::event::{Event, Kind};
use super::maps;
use super::pairing::Pairing;
use crate::error::{Fault, Parsed, quote};
use crate::scanner::{self, Scanner, is_blank};
use crate::{Model, edn};

pub(super) fn read(text: &str, pairing: &mut Pairing<'_>) -> Parsed<()> {
    // What stood before the process in the last event.
    let mut prefix = "";
    let mut is_over = false;
    for (at, line) in scanner::lines(text).filter(|(_, line)| !scanner::is_comment(line)) {
        let Some(head) = Head::find(Scanner::new(&text[..at + line.len()], at)) else {
            if is_damaged(line, prefix) {
                let cause = format!("expected `process :type :f value` in {}", quote_end(line));
                return Err(Fault::new(at, cause));
            }
            is_over |= !pairing.builder.is_empty() && line.contains("Analyzing");
            pairing.builder.skip(at);
            continue;
        };
        prefix = &text[at..head.at];
        if let Some(event) = head.event()? {
            // The analysis may print events again, and another run starts from a fresh state.
            if is_over {
                let cause = "an event after the analysis began: keep one run, and cut the rest";
                return Err(Fault::new(at, cause));
            }
            pairing.push(event)?;
        }
    }
    Ok(())
}

pub(crate) fn is_log_event(line: &str) -> bool {
    Head::find(Scanner::new(line, 0)).is_some()
}

fn word<'a>(scanner: &mut Scanner<'a>) -> &'a str {
    scanner.take_while(is_blank);
    scanner.take_while(|character| !is_blank(character))
}

fn kind(word: &str) -> Option<Kind> {
    Kind::named(word.strip_prefix(':')?)
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_nemesis(word: &str) -> bool {
    word.trim_start_matches(':').eq_ignore_ascii_case("nemesis")
}

/// The start of an event, up to its type.
struct Head<'a> {
    at: usize,
    process: &'a str,
    kind: Kind,
    rest: Scanner<'a>,
}

impl<'a> Head<'a> {
    fn find(mut rest: Scanner<'a>) -> Option<Self> {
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

    /// The event, unless it is one of the nemesis.
    fn event(mut self) -> Parsed<Option<Event<'a>>> {
        let event = if is_nemesis(self.process) {
            None
        } else {
            Some(self.client_event()?)
        };
        if self.rest.peek().is_some() && Head::find(self.rest).is_some() {
            return self
                .rest
                .fail("a second event on the line: is a line break lost?");
        }
        Ok(event)
    }

    fn client_event(&mut self) -> Parsed<Event<'a>> {
        let rest = &mut self.rest;
        rest.take_while(is_blank);
        if !rest.eat(b':') {
            return rest.expected("a method, such as `:read`");
        }
        let event = Event {
            at: self.at,
            process: edn::atom(self.process, self.at)?,
            kind: self.kind,
            f: edn::token(rest).into(),
            value: self.kind.has_value().then(|| value(rest)).transpose()?,
            key: None,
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

fn value(rest: &mut Scanner<'_>) -> Parsed<Value> {
    rest.take_while(is_blank);
    let start = *rest;
    match edn::value(rest, 0)? {
        // Far more likely a `nil` that was cut short than a Clojure symbol.
        Value::Symbol(_) if start.rest().starts_with(char::is_alphabetic) => {
            start.expected("an EDN value")
        }
        value => Ok(value),
    }
}

/// Whether a line with no event looks like what is left of one.
fn is_damaged(line: &str, prefix: &str) -> bool {
    if prefix.starts_with(line) || line.starts_with('{') && maps::invokes(line) {
        return true;
    }
    // The analysis prints events in maps and vectors.
    let outside_maps = line.split("{:").next().unwrap_or_default();
    if line.starts_with(':') && kind(word(&mut Scanner::new(line, 0))).is_none() {
        return false;
    }
    let is_method = |word: &str| word.strip_prefix(':').and_then(Model::having).is_some();
    let is_logger = |word: &str| {
        let word = word.trim_end_matches(':');
        word.eq_ignore_ascii_case("jepsen.util") || word.eq_ignore_ascii_case("jepsen.print")
    };
    let words = outside_maps.split(is_blank);
    let words: Vec<_> = words.filter(|word| !matches!(*word, "" | "-")).collect();
    (0..words.len()).any(|index| {
        let previous = index.checked_sub(1).map(|previous| words[previous]);
        let starts_message = previous.is_none_or(is_logger);
        let is_printed = previous.is_some_and(|word| word.starts_with(['[', '(']));
        match words[index..] {
            [process] if is_number(process) => starts_message,
            [process, next, ..] if is_number(process) => {
                starts_message && next.starts_with(':') || is_method(next)
            }
            [before, f, ..] if is_method(f) => {
                let kind = before.rsplit(':').next().and_then(Kind::named);
                !is_printed && (kind.is_some() || previous.is_some_and(is_number))
            }
            _ => false,
        }
    })
}

/// Quotes the end of a line, since its start is the same in every line of a log.
fn quote_end(line: &str) -> String {
    match line.char_indices().nth_back(44) {
        Some((start, _)) if start > 0 => quote(format!("...{}", &line[start..])),
        _ => quote(line),
    }
}
