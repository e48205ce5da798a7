//! Arguments and results, read and written: EDN, with the textbook's bare words.

use std::fmt;

use linpoint_spec::Value;

use crate::edn;
use crate::error::{Parsed, quote};
use crate::scanner::{Scanner, is_blank};
use crate::values::deeper;

pub(super) fn in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '-')
}

/// Whether `text` can be written with no quotes.
pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.chars().all(in_word)
}

/// The value of a word that is not just a name.
fn reserved(word: &str) -> Option<Value> {
    const NIL: [&str; 8] = [
        "nil",
        "null",
        "none",
        "empty",
        "EmptyException",
        "EmptyQueueException",
        "EmptyStackException",
        "NoSuchElementException",
    ];
    let is = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    Some(match word {
        _ if is(&["void", "ok"]) => Value::Unit,
        _ if is(&NIL) => Value::Nil,
        _ if is(&["full", "FullException"]) => Value::FULL,
        _ if is(&["true", "false"]) => Value::Bool(is(&["true"])),
        _ => return None,
    })
}

/// Reads a value that is inside `depth` lists.
pub(crate) fn value(scanner: &mut Scanner<'_>, depth: usize) -> Parsed<Value> {
    scanner.take_while(is_blank);
    let start = *scanner;
    match scanner.peek() {
        Some(b'[') => Ok(list(scanner, deeper(depth, start.at)?)?.into()),
        Some(b'"' | b'{') => edn::value(scanner, depth),
        _ if scanner.rest().starts_with("#{") => edn::value(scanner, depth),
        _ if scanner.rest().starts_with("#name\"") => {
            scanner.at += "#name".len();
            edn::string(scanner).map(Value::Symbol)
        }
        Some(b'0'..=b'9' | b'-' | b'+') => {
            let token = scanner.take_while(|c| in_word(c) || matches!(c, '.' | '+' | '/'));
            crate::values::number(token).map_or_else(|| start.expected("a decimal number"), Ok)
        }
        _ if scanner.eat_str("⊥") => Ok(Value::Nil),
        _ => word(scanner),
    }
}

/// Reads a bare word. After a colon, even a [`reserved`] one is just a name.
fn word(scanner: &mut Scanner<'_>) -> Parsed<Value> {
    let start = *scanner;
    let is_keyword = scanner.eat(b':');
    let word = scanner.take_while(in_word);
    if word.is_empty() {
        return start.expected("a value");
    }
    if !is_keyword {
        if let Some(value) = reserved(word) {
            return Ok(value);
        }
        if word.ends_with("Exception") {
            return start.fail(format!("no model throws {}", quote(word)));
        }
    }
    Ok(Value::Symbol(word.into()))
}

/// Whether a bare `word` is read as something other than a name.
pub(super) fn is_result(word: &str) -> bool {
    reserved(word).is_some() || word.ends_with("Exception")
}

/// Reads the values between the parentheses or brackets that open here.
pub(super) fn list(scanner: &mut Scanner<'_>, depth: usize) -> Parsed<Vec<Value>> {
    let mut items = Vec::new();
    edn::each(scanner, depth, |scanner| {
        items.push(value(scanner, depth)?);
        match scanner.rest().starts_with(edn::in_token) {
            true => scanner.expected("a comma or a closing bracket"),
            false => Ok(()),
        }
    })?;
    Ok(items)
}

/// Displays a string in quotes, with nothing in it that could drive a terminal.
pub(super) struct Quoted<'a>(pub(super) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("\"")?;
        for character in self.0.chars() {
            match character {
                '"' | '\\' => write!(f, "\\{character}")?,
                _ if character.is_control() => write!(f, "\\u{:04x}", u32::from(character))?,
                _ => write!(f, "{character}")?,
            }
        }
        f.write_str("\"")
    }
}

/// Displays a value so that [`value`] reads the same one back.
pub(crate) struct Spelled<'a>(pub(crate) &'a Value);

impl fmt::Display for Spelled<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Value::Unit => f.write_str("void"),
            Value::Text(text) => Quoted(text).fmt(f),
            Value::Symbol(name) if !is_word(name) => write!(f, "#name{}", Quoted(name)),
            Value::Symbol(name) if name == "full" => f.write_str(name),
            Value::Symbol(name) if is_result(name) => write!(f, ":{name}"),
            Value::Symbol(name) => f.write_str(name),
            Value::List(items) => write!(f, "[{}]", Listed(items)),
            other => other.fmt(f),
        }
    }
}

/// Displays values with commas between them.
pub(super) struct Listed<'a>(pub(super) &'a [Value]);

impl fmt::Display for Listed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.iter().enumerate() {
            let separator = if index == 0 { "" } else { ", " };
            write!(f, "{separator}{}", Spelled(item))?;
        }
        Ok(())
    }
}
