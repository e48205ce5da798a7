//! EDN values, and the little more that Clojure prints. <https://github.com/edn-format/edn>

use linpoint_spec::Value;

use crate::error::{Fault, Parsed, quote};
use crate::scanner::{Scanner, is_blank};
use crate::values::{self, deeper};

/// The ASCII characters that a keyword, a symbol or a number can hold.
const IN_TOKEN: [bool; 128] = {
    let mut table = [false; 128];
    let mut byte = b'!';
    while byte <= b'~' {
        table[byte as usize] = !matches!(
            byte,
            b',' | b';' | b'"' | b'(' | b')' | b'[' | b']' | b'{' | b'}'
        );
        byte += 1;
    }
    table
};

pub(crate) fn in_token(character: char) -> bool {
    match IN_TOKEN.get(character as usize) {
        Some(inside) => *inside,
        None => !is_blank(character),
    }
}

pub(crate) fn token<'a>(scanner: &mut Scanner<'a>) -> &'a str {
    scanner.take_while(in_token)
}

/// Moves past spaces, commas, comments and the forms that `#_` discards.
#[inline]
pub(crate) fn skip_space(scanner: &mut Scanner<'_>, depth: usize) -> Parsed<()> {
    loop {
        match scanner.peek() {
            Some(b' ' | b',' | b'\n' | b'\t') => scanner.at += 1,
            Some(b';') => _ = scanner.take_line(),
            Some(b'#') if scanner.eat_str("#_") => skip(scanner, deeper(depth, scanner.at)?)?,
            Some(..b' ' | 0x80..) if !scanner.take_while(is_blank).is_empty() => {}
            _ => return Ok(()),
        }
    }
}

/// Calls `item` at each element of the collection that opens here, and moves past its end.
pub(crate) fn each<'a>(
    scanner: &mut Scanner<'a>,
    depth: usize,
    mut item: impl FnMut(&mut Scanner<'a>) -> Parsed<()>,
) -> Parsed<()> {
    let start = scanner.at;
    let (open, close) = match scanner.peek() {
        Some(b'[') => ('[', b']'),
        Some(b'(') => ('(', b')'),
        Some(b'{') => ('{', b'}'),
        _ => return scanner.expected("a collection"),
    };
    scanner.at += 1;
    loop {
        skip_space(scanner, depth)?;
        match scanner.peek() {
            None => return Err(Fault::new(start, format!("this `{open}` is never closed"))),
            _ if scanner.eat(close) => return Ok(()),
            _ => item(scanner)?,
        }
    }
}

/// Moves past a form without judging its atoms: an `:error` can hold any object that Java prints.
pub(crate) fn skip(scanner: &mut Scanner<'_>, depth: usize) -> Parsed<()> {
    skip_space(scanner, depth)?;
    match scanner.peek() {
        Some(b'[' | b'(' | b'{') => {
            let depth = deeper(depth, scanner.at)?;
            each(scanner, depth, |scanner| skip(scanner, depth))
        }
        // Metadata, then the form that carries it.
        Some(b'^') => {
            let depth = deeper(depth, scanner.at)?;
            scanner.at += 1;
            skip(scanner, depth).and_then(|()| skip(scanner, depth))
        }
        Some(b'"') => raw_string(scanner).map(drop),
        Some(b'\\') => character(scanner).map(drop),
        _ => match token(scanner).as_bytes() {
            [] => scanner.expected("a value"),
            [b'#', b'#' | b'\'', ..] => Ok(()),
            [b'#'] if scanner.peek() == Some(b'{') => skip(scanner, depth),
            [b'#', ..] => skip(scanner, deeper(depth, scanner.at)?),
            _ => Ok(()),
        },
    }
}

/// Reads a value that is inside `depth` collections.
pub(crate) fn value(scanner: &mut Scanner<'_>, depth: usize) -> Parsed<Value> {
    skip_space(scanner, depth)?;
    let start = scanner.at;
    match scanner.peek() {
        Some(b'[' | b'(') => Ok(items(scanner, depth)?.into()),
        Some(b'{') => entries(scanner, depth).map(values::map),
        Some(b'"') => string(scanner).map(Value::Text),
        Some(b'\\') => Ok(Value::Symbol(character(scanner)?.into())),
        _ => match token(scanner) {
            "" => scanner.expected("a value"),
            "#" if scanner.peek() == Some(b'{') => items(scanner, depth).map(values::set),
            tag if tag.starts_with('#') && !tag.starts_with("##") => {
                let tagged = value(scanner, deeper(depth, start)?)?;
                Ok(values::tagged(&tag[1..], tagged))
            }
            token => atom(token, start),
        },
    }
}

/// As [`value`], but a set is the list of its elements, also as the value of a `[key value]` tuple.
pub(crate) fn elements(scanner: &mut Scanner<'_>, depth: usize) -> Parsed<Value> {
    skip_space(scanner, depth)?;
    if scanner.rest().starts_with("#{") {
        scanner.at += 1;
        return Ok(items(scanner, depth)?.into());
    }
    if depth > 0 || scanner.peek() != Some(b'[') {
        return value(scanner, depth);
    }
    let mut items = Vec::new();
    each(scanner, 1, |scanner| {
        let follows_key = matches!(
            items[..],
            [Value::Int(_) | Value::Text(_) | Value::Symbol(_)]
        );
        let item = if follows_key {
            elements(scanner, 1)
        } else {
            value(scanner, 1)
        };
        item.map(|item| items.push(item))
    })?;
    Ok(items.into())
}

pub(crate) fn items(scanner: &mut Scanner<'_>, depth: usize) -> Parsed<Vec<Value>> {
    let depth = deeper(depth, scanner.at)?;
    let mut items = Vec::new();
    each(scanner, depth, |scanner| {
        value(scanner, depth).map(|item| items.push(item))
    })?;
    Ok(items)
}

pub(crate) fn entries(scanner: &mut Scanner<'_>, depth: usize) -> Parsed<Vec<[Value; 2]>> {
    let start = scanner.at;
    match items(scanner, depth)?.as_chunks() {
        (entries, []) => Ok(entries.to_vec()),
        _ => Err(Fault::new(start, "this map has a key with no value")),
    }
}

/// Reads the token that starts at `at`. A keyword and a symbol of one name are the same value.
pub(crate) fn atom(token: &str, at: usize) -> Parsed<Value> {
    let is = |word: &str| token.eq_ignore_ascii_case(word);
    let malformed = |kind: &str| Fault::new(at, format!("{} is not a {kind}", quote(token)));
    Ok(match token.as_bytes() {
        [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..] => {
            let number = values::number(token).or_else(|| values::number_with_radix(token));
            number.ok_or_else(|| malformed("number"))?
        }
        b"..." => {
            return Err(Fault::new(
                at,
                "`...` stands for elements that were not printed: use the run's history.edn",
            ));
        }
        [b':'] => return Err(malformed("keyword")),
        [b':', ..] => Value::Symbol(token[1..].into()),
        _ if is("nil") || is("null") => Value::Nil,
        _ if is("true") || is("false") => Value::Bool(is("true")),
        // A typographic quote or minus sign would make a name of a string or a number.
        _ if token.starts_with(|first: char| !first.is_ascii() && !first.is_alphabetic()) => {
            return Err(malformed("value"));
        }
        _ => Value::Symbol(token.into()),
    })
}

fn character<'a>(scanner: &mut Scanner<'a>) -> Parsed<&'a str> {
    let start = scanner.at;
    scanner.at += 1;
    match scanner.rest().chars().next() {
        Some(first) => scanner.at += first.len_utf8(),
        None => return scanner.expected("a character"),
    }
    token(scanner);
    Ok(&scanner.text[start..scanner.at])
}

/// Moves past a string, and answers what stands between its quotes.
fn raw_string<'a>(scanner: &mut Scanner<'a>) -> Parsed<&'a str> {
    let (bytes, start) = (scanner.text.as_bytes(), scanner.at + 1);
    let mut end = start;
    while let Some(run) = bytes
        .get(end..)
        .and_then(|rest| memchr::memchr2(b'"', b'\\', rest))
    {
        end += run;
        if bytes[end] == b'"' {
            scanner.at = end + 1;
            return Ok(&scanner.text[start..end]);
        }
        end += 2;
    }
    scanner.fail("this string is never closed")
}

pub(crate) fn string<S: for<'s> From<&'s str>>(scanner: &mut Scanner<'_>) -> Parsed<S> {
    let start = scanner.at;
    let raw = raw_string(scanner)?;
    if !raw.contains('\\') {
        return Ok(raw.into());
    }
    // The escapes are those of JSON, which only forbids the control characters that EDN allows.
    let mut json = String::from('"');
    for character in raw.chars() {
        match character {
            ..' ' => json.push_str(&format!("\\u{:04x}", u32::from(character))),
            _ => json.push(character),
        }
    }
    json.push('"');
    match serde_json::from_str::<String>(&json) {
        Ok(text) => Ok(text.as_str().into()),
        Err(_) => Err(Fault::new(start, "this string has an invalid escape")),
    }
}
