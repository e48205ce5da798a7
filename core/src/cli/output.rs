//! Where a command's results go: the terminal, and files that are written whole or not at all.

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::files;

/// Prints to standard output. A reader that has left, such as `head`, is no error.
pub(super) fn print(text: impl Display) {
    let _ = write!(anstream::stdout().lock(), "{text}");
}

/// A file that a flag names, or standard output for `-`.
pub(super) struct Destination(PathBuf);

impl Destination {
    /// Checks the path now, so that no search is lost to a typing error.
    pub fn at(path: &Path) -> Result<Self, String> {
        let destination = Self(path.to_owned());
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(format!("cannot write {path:?}: it is a folder"));
        }
        if destination.is_replaceable() {
            let draft = files::draft_of(path);
            fs::write(&draft, "")
                .and_then(|()| fs::remove_file(&draft))
                .map_err(|error| destination.failure(&error))?;
        }
        Ok(destination)
    }

    /// The destinations of several flags. None may overwrite another, or the command's input,
    /// which comes with a noun for it.
    pub fn all<const N: usize>(
        input: Option<(&str, &Path)>,
        flags: [(&str, &Option<PathBuf>); N],
    ) -> Result<[Option<Self>; N], String> {
        let mut taken: Vec<(String, PathBuf)> = Vec::new();
        if let Some((noun, path)) = input.filter(|(_, path)| path.is_file()) {
            taken.push((noun.to_owned(), resolve(path)));
        }
        let mut destinations = [const { None }; N];
        for ((flag, path), destination) in flags.into_iter().zip(&mut destinations) {
            let Some(path) = path else { continue };
            let place = resolve(path);
            if let Some((other, _)) = taken.iter().find(|(_, known)| *known == place) {
                return Err(format!("{flag} would overwrite {other}: name another file"));
            }
            taken.push((format!("what {flag} writes"), place));
            *destination = Some(Self::at(path)?);
        }
        Ok(destinations)
    }

    /// Whether this takes the place of the usual text.
    pub fn is_stdout(&self) -> bool {
        self.0 == Path::new("-")
    }

    pub fn write(&self, text: &str) -> Result<(), String> {
        let written = if self.is_stdout() {
            match io::stdout().lock().write_all(text.as_bytes()) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
                written => written,
            }
        } else if self.is_replaceable() {
            files::write_whole(&self.0, text)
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

    fn failure(&self, error: &io::Error) -> String {
        format!("cannot write {:?}: {error}", self.0)
    }
}

/// One spelling of a path, whether or not its file exists yet.
fn resolve(path: &Path) -> PathBuf {
    let through_folder = || {
        let whole = std::path::absolute(path).ok()?;
        let folder = whole.parent()?.canonicalize().ok()?;
        Some(folder.join(whole.file_name()?))
    };
    let resolved = path.canonicalize().ok().or_else(through_folder);
    resolved.unwrap_or_else(|| path.to_owned())
}

/// A file that may be wanted, and how to make its text.
pub(super) type Delivery<'a> = (
    &'a Option<Destination>,
    &'a dyn Fn() -> Result<String, String>,
);

/// Prints `text`, unless a file goes to standard output. Writes every file that is wanted, even if
/// one of them fails.
pub(super) fn deliver(text: impl Display, files: &[Delivery<'_>]) -> Result<(), String> {
    let wanted = || (files.iter()).filter_map(|(file, make)| Some((file.as_ref()?, make)));
    if !wanted().any(|(file, _)| file.is_stdout()) {
        print(text);
    }
    let results: Vec<_> = wanted().map(|(file, make)| file.write(&make()?)).collect();
    results.into_iter().collect()
}

pub(super) fn json(document: &impl serde::Serialize) -> Result<String, String> {
    let text = serde_json::to_string_pretty(document).map_err(|error| error.to_string())?;
    Ok(text + "\n")
}
