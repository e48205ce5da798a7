//! Why a history cannot be read.

use std::io;

use crate::MAX_BYTES;

/// Why a history cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The input could not be read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The input is longer than [`MAX_BYTES`].
    #[error("the history is larger than the limit of {} GiB", MAX_BYTES >> 30)]
    TooLarge,
    /// Neither the caller nor the file names a model.
    #[error("the history does not name its model")]
    NoModel,
    /// The input is not a history of the model.
    #[error("line {line}, column {column}: {cause}")]
    Malformed {
        /// The line, from 1.
        line: usize,
        /// The character in that line, from 1.
        column: usize,
        /// What is wrong there.
        cause: String,
    },
}

/// What is wrong at a byte offset. Boxed, so that the parsers' results stay small.
#[derive(Debug)]
pub(crate) struct Fault(Box<(usize, String)>);

pub(crate) type Parsed<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub(crate) fn new(at: usize, cause: impl Into<String>) -> Self {
        Self(Box::new((at, cause.into())))
    }

    pub(crate) fn moved_to(mut self, at: usize) -> Self {
        self.0.0 = at;
        self
    }

    pub(crate) fn locate(self, text: &str) -> ReadError {
        let (at, cause) = *self.0;
        let before = &text.as_bytes()[..at.min(text.len())];
        let start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        ReadError::Malformed {
            line: memchr::memchr_iter(b'\n', before).count() + 1,
            column: String::from_utf8_lossy(&before[start..]).chars().count() + 1,
            cause,
        }
    }
}

/// Quotes the start of a user's text, with nothing in it that could drive a terminal.
pub(crate) fn quote(text: impl ToString) -> String {
    const SHOWN: usize = 48;
    let text = text.to_string();
    let mut quoted = String::from("`");
    for (index, character) in text.trim().chars().enumerate() {
        match character {
            _ if index == SHOWN => return quoted + "...`",
            '\t' => quoted.push(' '),
            '"' | '\'' | '\\' => quoted.push(character),
            _ => quoted.extend(character.escape_debug()),
        }
    }
    quoted + "`"
}
