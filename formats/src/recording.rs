//! A history as a file told it.

use linpoint_spec::{Call, History, Value};

use crate::{Format, Header, Model, ReadError, init};

/// Where a call stands in its file. Lines count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lines {
    /// The line on which the invocation starts.
    pub invoked: u32,
    /// The line on which the response starts, unless the call is pending.
    pub returned: Option<u32>,
}

/// A call that took no effect, as its file says.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FailedCall {
    /// The method and its arguments.
    pub call: Call,
    /// The line on which the invocation starts.
    pub line: u32,
}

/// A history, with what is needed to point back into its file.
#[derive(Clone, Debug)]
pub struct Recording {
    pub(crate) history: History,
    pub(crate) format: Format,
    pub(crate) model: Model,
    pub(crate) header: Header,
    pub(crate) lines: Vec<Lines>,
    pub(crate) threads: Vec<String>,
    pub(crate) failed: Vec<FailedCall>,
    pub(crate) has_objects: bool,
    pub(crate) has_pending_drain: bool,
    pub(crate) notes: Vec<String>,
}

impl Recording {
    /// The calls that may have taken effect. Threads are numbered as they first appear.
    pub fn history(&self) -> &History {
        &self.history
    }

    /// The notation that the file is in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The model that the file was read with.
    pub fn model(&self) -> Model {
        self.model
    }

    /// What an exported file says about itself. Every field is `None` for other files.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Where each of the history's operations stands in the file.
    pub fn lines(&self) -> &[Lines] {
        &self.lines
    }

    /// What the file calls each of the history's threads.
    pub fn threads(&self) -> &[String] {
        &self.threads
    }

    /// How many calls ended in `:fail`. They took no effect, and are not in the history.
    pub fn failed(&self) -> usize {
        self.failed.len()
    }

    /// The calls that ended in `:fail`.
    pub fn failed_calls(&self) -> &[FailedCall] {
        &self.failed
    }

    /// Whether a drain has not returned. It stands in the history as a pending `deq` for each item
    /// that the file puts and does not take, so the queue must start empty.
    pub fn has_pending_drain(&self) -> bool {
        self.has_pending_drain
    }

    /// Whether the calls name their objects, as in `q.enq`. Independent keys are objects too.
    pub fn has_objects(&self) -> bool {
        self.has_objects
    }

    /// What a user should know about how the file was read, such as lines that were skipped.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Reads a first state, written in EDN or JSON, in the form of [`Header::init`]. Its names
    /// become strings if this history has them as strings, as JSON must, and the other way round.
    ///
    /// # Errors
    ///
    /// If `text` is not one value.
    pub fn parse_init(&self, text: &str) -> Result<Value, ReadError> {
        init::parse(text, self.model, &self.history).map_err(|fault| fault.locate(text))
    }
}
