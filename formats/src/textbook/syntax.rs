//! One event of the textbook notation, in the several ways that courses write it.

use std::borrow::Cow;

use linpoint_spec::Value;

use super::value::{in_word, is_result, list, value};
use crate::edn;
use crate::error::Parsed;
use crate::scanner::{Scanner, is_blank};

pub(super) struct Event<'a> {
    pub(super) at: usize,
    pub(super) thread: &'a str,
    pub(super) object: Option<Cow<'a, str>>,
    /// A method and its arguments. An event with a result too is a whole call: `B r.read():0`.
    pub(super) call: Option<(Cow<'a, str>, Vec<Value>)>,
    pub(super) response: Option<Response>,
}

pub(super) enum Response {
    Result(Value),
    /// `?`: the thread stops waiting, and the call stays pending.
    Unknown,
}

pub(crate) fn starts_with_call(line: &str) -> bool {
    let mut scanner = Scanner::new(line, 0);
    skip_label(&mut scanner);
    line.contains('(') && event(&mut scanner).is_ok_and(|event| event.call.is_some())
}

/// Moves past what may open a line: a bullet, a number, or the history's name as in `H =`.
pub(super) fn skip_label(scanner: &mut Scanner<'_>) {
    scanner.take_while(|c| is_blank(c) || matches!(c, '-' | '*' | '•'));
    let mut after = *scanner;
    let label = after.take_while(in_word);
    if !label.is_empty() && label.bytes().all(|byte| byte.is_ascii_digit()) {
        after.take_while(|c| matches!(c, '.' | ')' | ':'));
        *scanner = after;
    } else {
        after.take_while(is_blank);
        if after.eat(b'=') {
            *scanner = after;
        }
    }
}

/// Moves to the next event on the line, if there is one.
pub(super) fn has_event(scanner: &mut Scanner<'_>) -> bool {
    scanner.take_while(|c| is_blank(c) || matches!(c, ';' | ',' | '*'));
    !matches!(
        scanner.rest().as_bytes(),
        [] | [b'#', ..] | [b'/', b'/', ..]
    )
}

pub(super) fn event<'a>(scanner: &mut Scanner<'a>) -> Parsed<Event<'a>> {
    scanner.take_while(|c| is_blank(c) || matches!(c, '<' | '⟨' | '〈'));
    let event = bare_event(scanner)?;
    scanner.take_while(|c| is_blank(c) || closes_event(c));
    Ok(event)
}

fn closes_event(character: char) -> bool {
    matches!(character, '>' | '⟩' | '〉')
}

/// The book's proofs put the thread last, as in `q.enq(3) A`. Then the first name was the object.
fn take_last_thread<'a>(scanner: &mut Scanner<'a>, event: &mut Event<'a>) -> bool {
    let mut after = *scanner;
    after.take_while(is_blank);
    let thread = after.take_while(in_word);
    after.take_while(is_blank);
    let next = after.rest().chars().next();
    let found = thread.starts_with(char::is_alphabetic)
        && next.is_none_or(|c| closes_event(c) || matches!(c, ';' | ',' | '#' | '/'));
    if found {
        event.object = Some(std::mem::replace(&mut event.thread, thread).into());
        *scanner = after;
    }
    found
}

fn bare_event<'a>(scanner: &mut Scanner<'a>) -> Parsed<Event<'a>> {
    const EVENT: &str = "an event such as `A q.enq(3)` or `A q:void`";
    let start = *scanner;
    let mut event = Event {
        at: start.at,
        thread: scanner.take_while(in_word),
        object: None,
        call: None,
        response: None,
    };
    if !event.thread.starts_with(char::is_alphabetic) {
        return start.expected(EVENT);
    }
    scanner.take_while(is_blank);
    // After a dot, the first name was no thread but an object, as in `q.enq(3) A`.
    let has_dot = scanner.eat(b'.');
    let is_marked = has_dot || scanner.eat(b':');
    scanner.take_while(is_blank);

    let after_thread = *scanner;
    let first = name(scanner)?;
    if !is_marked {
        scanner.take_while(is_blank);
    }
    match (first, scanner.peek()) {
        // `A q.enq(3)`
        (Some(object), Some(b'.')) => {
            scanner.at += 1;
            let method = name(scanner)?;
            scanner.take_while(is_blank);
            let Some(method) = method.filter(|_| scanner.peek() == Some(b'(')) else {
                return start.expected(EVENT);
            };
            event.object = Some(object);
            event.call = Some((method, list(scanner, 0)?));
        }
        // `A q:void`
        (Some(object), Some(b':')) => event.object = Some(object),
        // `A enq(3)` or `q.enq(3) A`, but not `A: Ok(3)`
        (Some(method), Some(b'(')) if !is_marked || !is_result(&method) => {
            event.call = Some((method, list(scanner, 0)?));
            if has_dot && !take_last_thread(scanner, &mut event) {
                return start.expected(EVENT);
            }
        }
        // `A: void` or `q:void A`
        _ if is_marked => {
            *scanner = after_thread;
            event.response = Some(response(scanner)?);
            take_last_thread(scanner, &mut event);
            return Ok(event);
        }
        _ => return start.expected(EVENT),
    }
    scanner.take_while(is_blank);
    if scanner.eat(b':') || scanner.eat_str("->") || scanner.eat_str("→") {
        event.response = Some(response(scanner)?);
    }
    Ok(event)
}

/// The name of an object or a method: a word, or any text in quotes.
fn name<'a>(scanner: &mut Scanner<'a>) -> Parsed<Option<Cow<'a, str>>> {
    Ok(if scanner.peek() == Some(b'"') {
        Some(Cow::Owned(edn::string(scanner)?))
    } else if scanner.rest().starts_with(char::is_alphabetic) {
        Some(Cow::Borrowed(scanner.take_while(in_word)))
    } else {
        None
    })
}

fn response(scanner: &mut Scanner<'_>) -> Parsed<Response> {
    scanner.take_while(is_blank);
    if scanner.eat(b'?') {
        return Ok(Response::Unknown);
    }
    let mut after = *scanner;
    let word = after.take_while(in_word);
    if word.eq_ignore_ascii_case("throws") && !after.take_while(is_blank).is_empty() {
        *scanner = after;
    }
    let start = *scanner;
    let result = value(scanner, 0)?;
    // The book writes a response as `Ok(3)`, `Ok()` or `empty()`.
    let inside = match scanner.peek() {
        Some(b'(') => list(scanner, 0)?,
        _ => Vec::new(),
    };
    match (result, &inside[..]) {
        (result, []) => Ok(Response::Result(result)),
        (Value::Unit, [result]) => Ok(Response::Result(result.clone())),
        _ => start.expected("a result"),
    }
}
