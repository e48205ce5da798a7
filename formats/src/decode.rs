//! From bytes, as people save them, to text whose lines end in `\n`.

use std::io::Read;

use crate::error::Fault;
use crate::{MAX_BYTES, ReadError};

pub(crate) struct Decoded {
    pub(crate) text: String,
    /// Tells the user of an encoding that had to be assumed.
    pub(crate) note: Option<String>,
}

pub(crate) fn decode(input: impl Read) -> Result<Decoded, ReadError> {
    let bytes = read_at_most(input, MAX_BYTES)?;
    let mut note = None;
    let text = match bytes[..] {
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            return Err(Fault::new(0, "the file is compressed: unpack it first").locate(""));
        }
        // With no byte-order mark, the zero bytes of a first ASCII character tell the encoding.
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(&bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            note = Some("bytes that are not UTF-8 were read as Latin-1".to_owned());
            utf8_or_latin1(error.as_bytes())
        }),
    };
    let text = plain(text);
    match memchr::memchr(0, text.as_bytes()) {
        Some(at) => Err(Fault::new(at, "a zero byte: this is not a text file").locate(&text)),
        None => Ok(Decoded { text, note }),
    }
}

fn read_at_most(input: impl Read, limit: u64) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    if input.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(ReadError::TooLarge);
    }
    Ok(bytes)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, ReadError> {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    collect("UTF-16", characters.map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, ReadError> {
    let (units, rest) = bytes.as_chunks();
    let characters = units.iter().copied().map(unit).map(char::from_u32);
    collect("UTF-32", characters, rest)
}

fn collect(
    encoding: &str,
    characters: impl Iterator<Item = Option<char>>,
    rest: &[u8],
) -> Result<String, ReadError> {
    let mut text = String::new();
    for character in characters.chain(rest.first().map(|_| None)) {
        let Some(character) = character else {
            let cause = format!("the file starts as {encoding}, but is not {encoding} here");
            return Err(Fault::new(text.len(), cause).locate(&text));
        };
        text.push(character);
    }
    Ok(text)
}

/// Values are only compared, so any code page gives the right verdict if bytes stay distinct.
fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

/// Ends every line with `\n` alone, and drops a terminal's colour codes. Works in place.
pub(crate) fn plain(text: String) -> String {
    const ESCAPE: u8 = 0x1b;
    if memchr::memchr2(b'\r', ESCAPE, text.as_bytes()).is_none() {
        return text;
    }
    let mut bytes = text.into_bytes();
    let (mut from, mut to) = (0, 0);
    while let Some(run) = memchr::memchr2(b'\r', ESCAPE, &bytes[from..]) {
        bytes.copy_within(from..from + run, to);
        (from, to) = (from + run, to + run);
        let (kept, length) = match &bytes[from..] {
            [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..] => (None, 1),
            [b'\r', ..] => (Some(b'\n'), 1),
            [_, b'[', code @ ..] => match code.iter().position(|b| !b"0123456789;".contains(b)) {
                Some(end) if matches!(code[end], b'm' | b'K') => (None, end + 3),
                _ => (Some(ESCAPE), 1),
            },
            _ => (Some(ESCAPE), 1),
        };
        if let Some(byte) = kept {
            bytes[to] = byte;
            to += 1;
        }
        from += length;
    }
    bytes.drain(to..from);
    String::from_utf8(bytes).expect("only ASCII bytes were changed")
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::{ReadError, read_at_most};

    #[test]
    fn endless_input_stops_at_the_limit() {
        let endless = read_at_most(io::repeat(b' '), 100);
        assert!(matches!(endless, Err(ReadError::TooLarge)));
        assert_eq!(read_at_most(&[b' '; 100][..], 100).unwrap().len(), 100);
    }
}
