//! Where a command's results go: the terminal, and files that are written whole or not at all.

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Prints to standard output. A reader that has left, such as `head`, is no error.
pub(super) fn print(text: impl Display) {
    let _ = write!(anstream::stdout().lock(), "{text}");
}

/// A file that a flag names, or standard output for `-`.
pub(super) struct Destination(PathBuf);

impl Destination {
    /// Checks the path now, so that no search is lost to a typing error.
    pub fn new(path: Option<&Path>) -> Result<Option<Self>, String> {
        let Some(destination) = path.map(|path| Self(path.to_owned())) else {
            return Ok(None);
        };
        if destination.0.is_dir() {
            return Err(format!("cannot write {:?}: it is a folder", destination.0));
        }
        if destination.is_replaceable() {
            let draft = destination.draft();
            fs::write(&draft, "")
                .and_then(|()| fs::remove_file(&draft))
                .map_err(|error| destination.failure(&error))?;
        }
        Ok(Some(destination))
    }

    /// Whether this takes the place of the usual text.
    pub fn is_stdout(&self) -> bool {
        self.0 == Path::new("-")
    }

    pub fn write(&self, text: &str) -> Result<(), String> {
        let written = if self.is_stdout() {
            print(text);
            Ok(())
        } else if self.is_replaceable() {
            fs::write(self.draft(), text).and_then(|()| fs::rename(self.draft(), &self.0))
        } else {
            fs::write(&self.0, text)
        };
        written.map_err(|error| self.failure(&error))
    }

    /// A device, a pipe or a link must be written through, not replaced.
    fn is_replaceable(&self) -> bool {
        !self.is_stdout()
            && fs::symlink_metadata(&self.0)
                .ok()
                .is_none_or(|metadata| metadata.is_file())
    }

    fn draft(&self) -> PathBuf {
        let mut name = self.0.clone().into_os_string();
        name.push(format!(".{}.part", std::process::id()));
        name.into()
    }

    fn failure(&self, error: &io::Error) -> String {
        format!("cannot write {:?}: {error}", self.0)
    }
}

/// Prints `text`, unless the JSON goes to standard output, and writes the JSON if it is wanted.
pub(super) fn deliver(
    text: impl Display,
    json: Option<&Destination>,
    document: &impl serde::Serialize,
) -> Result<(), String> {
    if !json.is_some_and(Destination::is_stdout) {
        print(text);
    }
    let Some(destination) = json else {
        return Ok(());
    };
    destination
        .write(&(serde_json::to_string_pretty(document).map_err(|error| error.to_string())? + "\n"))
}
