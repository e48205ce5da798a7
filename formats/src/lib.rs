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
mod model;
mod recording;
mod scanner;
mod textbook;
mod values;

use std::io::Read;

pub use error::ReadError;
pub use format::Format;
pub use header::{CONDITIONS, Header};
pub use limits::{MAX_BYTES, MAX_DEPTH};
pub use model::Model;
pub use recording::{Lines, Recording};
pub use textbook::write;

use error::Fault;

/// Reads a history of calls on objects of the kind `model`, which an exported file names itself.
///
/// # Errors
///
/// If the input cannot be read, is malformed, has no events or is past a limit, or if neither
/// `model` nor the file names a model.
pub fn read(input: impl Read, model: Option<Model>) -> Result<Recording, ReadError> {
    let decode::Decoded { text, note } = decode::decode(input)?;
    let locate = |fault: Fault| fault.locate(&text);

    let exported = Header::parse(&text).map_err(locate)?;
    let format = match exported {
        Some(_) => Format::Textbook,
        None => detect::format(&text).map_err(locate)?,
    };
    let model = model
        .or_else(|| exported.as_ref()?.model)
        .ok_or(ReadError::NoModel)?;
    let mut builder = match format {
        Format::Textbook => textbook::read(&text, model, exported.is_some()),
        _ => jepsen::read(&text, format, model),
    }
    .map_err(locate)?;
    builder.notes.extend(note);

    let staged = builder.finish();
    // The text and the history are the two big things, and need not be in memory together.
    drop(text);
    Ok(staged.into_recording(format, model, exported.unwrap_or_default()))
}
