//! The notations of history files.

use std::fmt;

/// The notation of a history file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Jepsen's EDN maps, in one collection or one after another.
    Edn,
    /// JSON objects with Jepsen's fields, in one array or one after another.
    Json,
    /// Jepsen's log lines, such as `INFO jepsen.util - 0 :invoke :read nil`.
    Log,
    /// `A q.enq(3)` and `A q:void`. Exported files are in this notation.
    Textbook,
    /// JSON objects that each hold a whole call, with the times of its invocation and its response.
    Records,
    /// Such records as the rows of a table.
    Csv,
    /// The records of etcd's robustness tests.
    Etcd,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Edn => "edn",
            Self::Json => "json",
            Self::Log => "log",
            Self::Textbook => "textbook",
            Self::Records => "records",
            Self::Csv => "csv",
            Self::Etcd => "etcd",
        })
    }
}
