//! Reads and writes files that hold a [`History`](linpoint_spec::History).
//!
//! [`read`] detects the encoding and the [`Format`], and turns the events into the calls of a
//! [`Model`]'s spec. [`write()`] exports a history as a file that [`read`] takes back.
//! `docs/history-formats.md` describes the formats.
//!
//! ```
//! use linpoint_formats::{Header, Model};
//!
//! let file = "{:process 0, :type :invoke, :f :enqueue, :value 3}
//!             {:process 0, :type :ok, :f :enqueue, :value 3}";
//! let recording = linpoint_formats::read(file.as_bytes(), Some(Model::Queue))?;
//!
//! let mut export = Vec::new();
//! linpoint_formats::write(recording.history(), &Header::new(Model::Queue), &mut export)?;
//! assert!(export.ends_with(b"A enq(3)\nA: void\n"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod decode;
mod detect;
mod edn;
mod error;
mod format;
mod header;
mod init;
mod jepsen;
mod json;
mod limits;
mod lines;
mod model;
mod options;
mod recording;
mod records;
mod scanner;
mod stream;
mod textbook;
mod time;
mod values;

use std::io::{Read, Seek, SeekFrom};

pub use error::ReadError;
pub use format::Format;
pub use header::{CONDITIONS, Header};
pub use limits::{MAX_BYTES, MAX_DEPTH};
pub use model::Model;
pub use options::{EventOrder, Options};
pub use recording::{FailedCall, Lines, Recording};
pub use textbook::write;

use error::Fault;

/// Reads a history of calls on objects of the kind `model`, which an exported file names itself.
///
/// # Errors
///
/// If the input cannot be read, is malformed, has no events or is past a limit, or if neither
/// `model` nor the file names a model.
pub fn read(input: impl Read, model: Option<Model>) -> Result<Recording, ReadError> {
    let options = Options {
        model,
        ..Options::default()
    };
    read_with(input, options)
}

/// As [`read`], with more to say than the model.
///
/// # Errors
///
/// As for [`read`], and if the events cannot be ordered as the `options` ask.
pub fn read_with(input: impl Read, options: Options) -> Result<Recording, ReadError> {
    let decode::Decoded { mut text, note } = decode::decode(input)?;
    if let Some(plain) = jepsen::as_plain_log(&text).map_err(|fault| fault.locate(&text))? {
        text = plain;
    }
    let locate = |fault: Fault| fault.locate(&text);

    let (format, exported) = detect::format(&text).map_err(locate)?;
    let named = match format {
        Format::Etcd => Some(Model::Etcd),
        _ => exported.as_ref().and_then(|header| header.model),
    };
    let model = options.model.or(named).ok_or(ReadError::NoModel)?;
    let mut builder = match (format, options.order) {
        (Format::Textbook, Some(EventOrder::Time)) => Err(Fault::new(
            0,
            "the textbook notation has no times to order by",
        )),
        (Format::Textbook, _) => textbook::read(&text, model, exported.is_some()),
        (Format::Edn | Format::Json | Format::Log, order) => {
            jepsen::read(&text, format, model, order)
        }
        (_, Some(EventOrder::File)) => Err(Fault::new(
            0,
            "a record holds a whole call, so only the times can order the calls",
        )),
        _ => records::read(&text, format, model),
    }
    .map_err(locate)?;
    builder.notes.extend(note);
    drop(text);
    Ok(builder.finish(format, exported.unwrap_or_default(), options))
}

/// As [`read_with`], for a file. A long one in Jepsen's formats is read on two threads, and with
/// only a little of its text in memory at a time.
///
/// # Errors
///
/// As for [`read_with`].
pub fn read_file(mut input: impl Read + Seek, options: Options) -> Result<Recording, ReadError> {
    // A pipe cannot be read twice.
    if let Ok(start) = input.stream_position() {
        if let Some((builder, format)) = stream::read(&mut input, start, options) {
            return Ok(builder.finish(format, Header::default(), options));
        }
        input.seek(SeekFrom::Start(start))?;
    }
    read_with(input, options)
}
