//! Tells the formats apart by their content.

use crate::error::{Fault, Parsed, quote};
use crate::scanner::{self, Scanner, is_blank};
use crate::{Format, Header, jepsen, records, textbook};

/// The format of `text`, with its header if it is an exported file.
pub(crate) fn format(text: &str) -> Parsed<(Format, Option<Header>)> {
    if let Some(header) = Header::parse(text)? {
        return Ok((Format::Textbook, Some(header)));
    }
    let format = records::detect(text).map_or_else(|| of_events(text), Ok)?;
    Ok((format, None))
}

/// The first line that is clearly an event decides. Logs hold maps and stack traces too, so a
/// line that only might be an event decides just when none is clear.
fn of_events(text: &str) -> Parsed<Format> {
    let mut likely = None;
    // The first line that is like no event, unless a likely event came before it.
    let mut other_line = None;
    // What stands between an opening bracket and its first key has been looked at already.
    let mut resume_at = 0;
    let mut has_test_map = false;
    for (at, line) in scanner::lines(text) {
        if at < resume_at {
            continue;
        }
        if let Some((format, first_key)) = of_map(Scanner::new(text, at)) {
            // The test's map at the top of a log holds events that have no process yet.
            if jepsen::invokes(line)
                && !has_test_map
                && (other_line.is_none() || line.to_ascii_lowercase().contains("process"))
            {
                return Ok(format);
            }
            resume_at = first_key;
            // A structured log line is JSON whatever the history beside it is.
            if likely.is_none() || format == Format::Edn {
                likely = Some(format);
            }
        } else if scanner::is_comment(line) || line.chars().all(|c| "[]() ".contains(c)) {
            continue;
        } else if jepsen::is_log_event(line) {
            return Ok(Format::Log);
        } else if likely.is_none() && jepsen::starts_test_map(line) {
            has_test_map = true;
            other_line.get_or_insert((at, line));
        } else if let Some(start) = jepsen::logged_map(Scanner::new(line, 0)) {
            let logged = of_map(Scanner::new(line, start));
            likely = likely.or(logged.map(|(format, _)| format));
        } else if textbook::starts_with_call(line) {
            if other_line.is_none() {
                return Ok(Format::Textbook);
            }
            likely.get_or_insert(Format::Textbook);
        } else if likely.is_some() && other_line.is_none() && jepsen::invokes(line) {
            // A map that spans several lines has turned out to be an event.
            break;
        } else if likely.is_none() {
            other_line.get_or_insert((at, line));
        }
    }
    likely.ok_or_else(|| match other_line {
        None => Fault::new(0, "the history is empty"),
        Some((at, line)) => Fault::new(
            at,
            format!(
                "no events in Jepsen's EDN, JSON or log lines or in the textbook notation, and no \
                 records with a call time and a return time; \
                     the file starts with {}",
                quote(line)
            ),
        ),
    })
}

/// The format of the map that opens here, perhaps in a collection, and where its first key is.
fn of_map(mut scanner: Scanner<'_>) -> Option<(Format, usize)> {
    if scanner.eat(b'[') || scanner.eat(b'(') {
        jepsen::skip_comments(&mut scanner);
    }
    if scanner.eat_str("#_") {
        return Some((Format::Edn, scanner.at));
    }
    if !jepsen::enter_map(&mut scanner) {
        return None;
    }
    scanner.at += 1;
    scanner.take_while(is_blank);
    let is_json = matches!(scanner.peek(), Some(b'"' | b'\''));
    Some((if is_json { Format::Json } else { Format::Edn }, scanner.at))
}
