//! Exports a history.

use std::fmt;
use std::io::{self, BufWriter, Write};

use linpoint_spec::{History, Operation};
use rustc_hash::FxHashMap;

use super::value::{Listed, Quoted, Spelled, is_word};
use crate::Header;

/// Writes `history` in the textbook notation, under a header with the format's version.
///
/// [`read`](crate::read) gives back the same calls, results and order of events, with the threads
/// numbered as they first appear. Thread 0 is written as `A`, 1 as `B`, and so on.
///
/// # Errors
///
/// If `out` fails, if the history has no calls, or if a thread invokes a call before its previous
/// one returns. (It may go on after a call that never returns.)
pub fn write(history: &History, header: &Header, out: impl Write) -> io::Result<()> {
    if history.operations().is_empty() {
        let cause = "the history has no calls";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    let mut out = BufWriter::new(out);
    write!(out, "{header}")?;
    let mut open: FxHashMap<usize, &Operation> = FxHashMap::default();
    for (at, operation) in events(history) {
        let thread = Thread(operation.thread);
        let (object, method) = match operation.call.method().rsplit_once('.') {
            Some((object, method)) => (Some(Name(object)), Name(method)),
            None => (None, Name(operation.call.method())),
        };
        if let Some(result) = operation.result().filter(|_| at != operation.invoked) {
            open.remove(&operation.thread);
            match object {
                Some(object) => writeln!(out, "{thread} {object}: {}", Spelled(result))?,
                None => writeln!(out, "{thread}: {}", Spelled(result))?,
            }
            continue;
        }
        match open.insert(operation.thread, operation) {
            Some(earlier) if earlier.response.is_some() => {
                let cause = format!("thread {} has two calls open at once", operation.thread);
                return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
            }
            Some(_) => writeln!(out, "{thread}: ?")?,
            None => {}
        }
        let args = Listed(operation.call.args());
        match object {
            Some(object) => writeln!(out, "{thread} {object}.{method}({args})")?,
            None => writeln!(out, "{thread} {method}({args})")?,
        }
    }
    out.flush()
}

/// Every invocation and response with its position, in the order of time.
fn events(history: &History) -> Vec<(usize, &Operation)> {
    let mut events = Vec::new();
    for operation in history.operations() {
        events.push((operation.invoked, operation));
        events.extend(operation.response.as_ref().map(|end| (end.at, operation)));
    }
    events.sort_unstable_by_key(|(at, _)| *at);
    events
}

struct Thread(usize);

impl fmt::Display for Thread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match ('A'..='Z').nth(self.0) {
            Some(letter) => write!(f, "{letter}"),
            None => write!(f, "T{}", self.0),
        }
    }
}

struct Name<'a>(&'a str);

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if is_word(self.0) && !self.0.contains(char::is_uppercase) {
            f.write_str(self.0)
        } else {
            Quoted(self.0).fmt(f)
        }
    }
}
