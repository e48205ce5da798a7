//! A position in a text, which all the parsers move.

use crate::error::{Fault, Parsed, quote};

/// Spaces of every kind, and the marks that editors leave: a byte-order mark can stand anywhere in
/// files that were joined.
pub(crate) fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// Whether a line, given without its indentation, is a comment or a Markdown fence.
pub(crate) fn is_comment(line: &str) -> bool {
    line.starts_with([';', '#']) || line.starts_with("//") || line.starts_with("```")
}

/// The lines that are not blank, trimmed, each with the offset of its first character.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut scanner = Scanner::new(text, 0);
    std::iter::from_fn(move || {
        scanner.take_while(is_blank);
        scanner.peek()?;
        Some((scanner.at, scanner.take_line().trim_end_matches(is_blank)))
    })
}

#[derive(Clone, Copy)]
pub(crate) struct Scanner<'a> {
    pub(crate) text: &'a str,
    /// Always at the start of a character.
    pub(crate) at: usize,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a str, at: usize) -> Self {
        Self { text, at }
    }

    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub(crate) fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// Moves past the ASCII character `byte`, if it comes next.
    pub(crate) fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    pub(crate) fn eat_str(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    #[inline]
    pub(crate) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let start = self.at;
        while let Some(byte) = self.peek() {
            if byte.is_ascii() {
                if !wanted(char::from(byte)) {
                    break;
                }
                self.at += 1;
            } else {
                match self.rest().chars().next().filter(|next| wanted(*next)) {
                    Some(character) => self.at += character.len_utf8(),
                    None => break,
                }
            }
        }
        &self.text[start..self.at]
    }

    /// Moves to the end of the line, and answers what it passed.
    pub(crate) fn take_line(&mut self) -> &'a str {
        let rest = self.rest();
        let length = memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    pub(crate) fn fail<T>(&self, cause: impl Into<String>) -> Parsed<T> {
        Err(Fault::new(self.at, cause))
    }

    pub(crate) fn expected<T>(mut self, what: &str) -> Parsed<T> {
        let at = self.at;
        let found = match self.take_line() {
            "" => "nothing more".to_owned(),
            line => quote(line),
        };
        Err(Fault::new(at, format!("expected {what}, found {found}")))
    }
}
