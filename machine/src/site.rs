//! Where in the source a step is.

use std::panic::Location;

/// A place that debug information gives for a return address.
#[derive(Debug, PartialEq, Eq)]
pub struct Resolved {
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
    /// Tells apart the steps that library code takes on behalf of this one place.
    pub path: u64,
    /// Whether that is std's code, whose orderings nobody can change.
    pub is_in_std: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    /// The caller of a primitive of `linpoint_sync`.
    Caller(&'static Location<'static>),
    Resolved(&'static Resolved),
}

impl Site {
    pub fn file(self) -> &'static str {
        match self {
            Self::Caller(location) => location.file(),
            Self::Resolved(resolved) => resolved.file,
        }
    }

    pub fn line(self) -> u32 {
        match self {
            Self::Caller(location) => location.line(),
            Self::Resolved(resolved) => resolved.line,
        }
    }

    pub fn column(self) -> u32 {
        match self {
            Self::Caller(location) => location.column(),
            Self::Resolved(resolved) => resolved.column,
        }
    }

    /// A number that other sites are unlikely to have, and that is the same in every process.
    /// It leaves out the file's path, which depends on where the code is built.
    #[inline]
    pub fn identity(self) -> u64 {
        match self {
            Self::Caller(location) => {
                u64::from(location.line()) << 32 | u64::from(location.column()) << 16
            }
            Self::Resolved(resolved) => resolved.path,
        }
    }
}

impl From<&'static Location<'static>> for Site {
    fn from(location: &'static Location<'static>) -> Self {
        Self::Caller(location)
    }
}
