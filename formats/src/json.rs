//! JSON values. serde_json checks the syntax, and hands over numbers unrounded, as raw text.

use std::borrow::Cow;
use std::fmt;

use linpoint_spec::Value;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::MAX_DEPTH;
use crate::error::{Fault, Parsed, quote};
use crate::scanner::Scanner;
use crate::values::{self, deeper};

/// Hands over the members of an object as they come, both name and value as raw text.
struct Members<F>(F);

impl<'a, F: FnMut(&'a str, &'a str)> Visitor<'a> for Members<F> {
    /// The address at which the last value ends, or 0 if there is none.
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<usize, A::Error> {
        let mut end = 0;
        while let Some((name, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            (self.0)(name.get(), value.get());
            end = value.get().as_bytes().as_ptr_range().end.addr();
        }
        Ok(end)
    }
}

/// Calls `member` with the name and the raw value of each member of the object that opens here,
/// and moves past its end.
pub(crate) fn each_member<'a>(
    scanner: &mut Scanner<'a>,
    mut member: impl FnMut(Cow<'a, str>, &'a str) -> Parsed<()>,
) -> Parsed<()> {
    let (rest, at) = (scanner.rest(), scanner.at);
    let mut outcome = Ok(());
    let visitor = Members(|name, value| {
        if outcome.is_ok() {
            outcome = string(name, at).and_then(|name| member(name, value));
        }
    });
    let last_value_end = serde_json::Deserializer::from_str(rest)
        .deserialize_map(visitor)
        .map_err(|error| syntax(&error, rest, at))?;
    scanner.at += last_value_end.saturating_sub(rest.as_ptr().addr());
    scanner.take_while(|character| character != '}');
    scanner.at += 1;
    outcome
}

fn syntax(error: &serde_json::Error, source: &str, at: usize) -> Fault {
    if error.is_eof() {
        return Fault::new(at, "this JSON value is never closed");
    }
    let earlier_lines = source.split_inclusive('\n').take(error.line().max(1) - 1);
    let offset = earlier_lines.map(str::len).sum::<usize>() + error.column().max(1) - 1;
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    Fault::new(at + offset, format!("invalid JSON: {cause}"))
}

fn parse<'a, T: Deserialize<'a>>(raw: &'a str, at: usize) -> Parsed<T> {
    serde_json::from_str(raw).map_err(|error| syntax(&error, raw, at))
}

/// The text of the raw string `raw`.
pub(crate) fn string(raw: &str, at: usize) -> Parsed<Cow<'_, str>> {
    match raw.strip_prefix('"').and_then(|raw| raw.strip_suffix('"')) {
        Some(text) if !text.contains('\\') => Ok(text.into()),
        Some(_) => parse(raw, at).map(Cow::Owned),
        None => Err(Fault::new(at, format!("{} is not a string", quote(raw)))),
    }
}

/// Holds a raw value to the limit on nesting, in one pass.
pub(crate) fn check_depth(raw: &str, at: usize) -> Parsed<()> {
    if raw.len() <= 2 * MAX_DEPTH {
        return Ok(());
    }
    let (mut depth, mut in_string) = (0, false);
    let mut bytes = raw.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth = deeper(depth, at)?,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

/// Reads a raw value that has passed [`check_depth`].
pub(crate) fn value(raw: &str, at: usize) -> Parsed<Value> {
    match raw.bytes().next() {
        Some(b'"') => Ok(Value::from(&*string(raw, at)?)),
        Some(b'[') => {
            let items: Vec<&RawValue> = parse(raw, at)?;
            items.iter().map(|item| value(item.get(), at)).collect()
        }
        Some(b'{') => entries(raw, at).map(values::map),
        _ => crate::edn::atom(raw, at),
    }
}

pub(crate) fn entries(raw: &str, at: usize) -> Parsed<Vec<[Value; 2]>> {
    let mut entries = Vec::new();
    each_member(&mut Scanner::new(raw, 0), |name, member| {
        entries.push([Value::from(&*name), value(member, 0)?]);
        Ok(())
    })
    .map_err(|fault| fault.moved_to(at))?;
    Ok(entries)
}

/// The raw value, if `text` is one JSON value and nothing else.
pub(crate) fn whole(text: &str) -> Option<&str> {
    parse::<&RawValue>(text, 0).ok().map(RawValue::get)
}
