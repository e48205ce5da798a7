//! Reads a long file of Jepsen's events piece by piece, so that its text is never in memory whole.
//!
//! One thread parses while another pairs the events. Whatever is unusual about a file, an error
//! included, makes this give up, and the file is then read whole.

use std::io::{Read, Seek, SeekFrom};
use std::sync::mpsc;

use crate::builder::Builder;
use crate::error::{Fault, Parsed};
use crate::jepsen::{self, Event, Keys, Pairing, Parser, Sink};
use crate::{Format, MAX_BYTES, Options, decode, detect};

/// Small enough for a piece to stay in the processor's cache.
const PIECE_BYTES: u64 = 1 << 17;
/// So many batches of events may wait to be paired.
const BATCHES_AHEAD: usize = 8;

fn give_up<E>(_: E) -> Fault {
    Fault::new(0, "the file cannot be read in pieces")
}

struct Pieces<R> {
    input: R,
    /// What has been read past the end of the last piece.
    rest: Vec<u8>,
    total: u64,
}

impl<R: Read> Pieces<R> {
    fn new(input: R) -> Self {
        let (rest, total) = (Vec::new(), 0);
        Self { input, rest, total }
    }

    /// The next piece, in the memory of the `last`. If it can, it ends before a line that opens a
    /// map, and otherwise before any line.
    fn next(&mut self, last: String) -> Parsed<Option<String>> {
        let mut bytes = last.into_bytes();
        bytes.clear();
        bytes.append(&mut self.rest);
        loop {
            let from = bytes.len();
            let count = (&mut self.input)
                .take(PIECE_BYTES)
                .read_to_end(&mut bytes)
                .map_err(give_up)?;
            self.total += count as u64;
            if self.total > MAX_BYTES {
                return Err(give_up(()));
            }
            if (count as u64) < PIECE_BYTES {
                break;
            }
            let mut starts = memchr::memrchr_iter(b'\n', &bytes[from..]).map(|end| from + end + 1);
            let opens_map =
                |start: &usize| matches!(bytes[*start..].trim_ascii_start(), [b'{' | b'#', ..]);
            if let Some(start) = starts.clone().take(64).find(opens_map).or(starts.next()) {
                self.rest.extend(bytes.drain(start..));
                break;
            }
        }
        if bytes.is_empty() {
            return Ok(None);
        }
        let text = String::from_utf8(bytes)
            .ok()
            .filter(|text| memchr::memchr(0, text.as_bytes()).is_none());
        text.map(|text| Some(decode::plain(text)))
            .ok_or_else(|| give_up(()))
    }
}

/// The calls of `input` from `start` on, and its format.
pub(crate) fn read(
    input: &mut (impl Read + Seek),
    start: u64,
    options: Options,
) -> Option<(Builder, Format)> {
    let mut pieces = Pieces::new(&mut *input);
    let first = pieces.next(String::new()).ok()??;
    let is_long = pieces.total >= PIECE_BYTES && matches!(jepsen::as_plain_log(&first), Ok(None));
    let (format, None) = detect::format(&first).ok().filter(|_| is_long)? else {
        return None;
    };
    let model = options
        .model
        .filter(|_| matches!(format, Format::Edn | Format::Json | Format::Log))?;
    let builder = jepsen::pair(
        Pairing::new(model, Keys::Undecided, options.order),
        |pairing| {
            input.seek(SeekFrom::Start(start)).map_err(give_up)?;
            let mut parser = Parser::new(format, model, options.order);
            feed(Pieces::new(&mut *input), &mut parser, pairing)?;
            parser.finish(&mut pairing.builder)
        },
    );
    Some((builder.ok()?, format))
}

fn feed(mut pieces: Pieces<impl Read>, parser: &mut Parser, pairing: &mut Pairing) -> Parsed<()> {
    let (send_full, full) = mpsc::sync_channel::<Vec<Event>>(BATCHES_AHEAD);
    let (send_empty, empty) = mpsc::channel();
    std::thread::scope(|scope| {
        let pair = move || {
            full.into_iter().try_for_each(|mut events| {
                pairing.push_all(&mut events)?;
                // The thread that has allocated their values frees them faster.
                _ = send_empty.send(events);
                Ok(())
            })
        };
        let pairer = std::thread::Builder::new()
            .spawn_scoped(scope, pair)
            .map_err(give_up)?;
        let mut send = |events: &mut Vec<Event>| {
            let full = std::mem::replace(events, empty.try_recv().unwrap_or_default());
            send_full.send(full).map_err(give_up)
        };
        let (mut sink, mut text) = (Sink::new(&mut send), String::new());
        while let Some(piece) = pieces.next(text)? {
            parser.parse(&piece, &mut sink)?;
            text = piece;
        }
        sink.flush()?;
        drop(send_full);
        pairer
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
