//! Where a history comes from: a file, standard input, or the folder of a run.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use linpoint_formats::{MAX_BYTES, Options, ReadError, Recording};

use crate::words::{count, printable};

/// What a Jepsen run's folder may hold its history in, the best first.
const JEPSEN_FILES: [&str; 3] = ["history.edn", "history.txt", "jepsen.log"];
/// What each `client-N` folder of an etcd robustness report holds its calls in.
const ETCD_FILE: &str = "operations.json";

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Input {
    Piped,
    File(PathBuf),
    /// The folder of an etcd report, and its clients' files. Only together are they a history.
    Report(PathBuf, Vec<PathBuf>),
}

fn client_number(folder: &Path) -> Option<u64> {
    folder
        .file_name()?
        .to_str()?
        .strip_prefix("client-")?
        .parse()
        .ok()
}

impl Input {
    /// The histories that `paths` name. All the files of one report are one.
    pub(super) fn all(paths: &[PathBuf]) -> Vec<Self> {
        let mut inputs = Vec::new();
        for input in paths.iter().map(|path| Self::at(path)) {
            if matches!(input, Self::File(_)) || !inputs.contains(&input) {
                inputs.push(input);
            }
        }
        inputs
    }

    fn at(path: &Path) -> Self {
        if path.as_os_str() == "-" {
            return Self::Piped;
        }
        let client = path.parent().filter(|client| {
            path.ends_with(ETCD_FILE) && path.is_file() && client_number(client).is_some()
        });
        let folder = client.and_then(Path::parent).unwrap_or(path);
        let folder = if folder.as_os_str().is_empty() {
            Path::new(".")
        } else {
            folder
        };
        let entries = folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let mut clients: Vec<_> = entries
            .filter_map(|client| Some((client_number(&client)?, client.join(ETCD_FILE))))
            .collect();
        clients.retain(|(_, file)| file.is_file());
        clients.sort();
        if clients.len() > usize::from(client.is_some()) {
            return Self::Report(
                folder.to_owned(),
                clients.into_iter().map(|(_, file)| file).collect(),
            );
        }
        let mut inside = JEPSEN_FILES.iter().map(|name| path.join(name));
        Self::File(
            inside
                .find(|file| file.is_file())
                .unwrap_or_else(|| path.to_owned()),
        )
    }

    /// What a report calls it.
    pub(super) fn name(&self) -> String {
        match self {
            Self::Piped => "standard input".to_owned(),
            Self::File(path) | Self::Report(path, _) => printable(&path.to_string_lossy()),
        }
    }

    pub(super) fn files(&self) -> &[PathBuf] {
        match self {
            Self::Piped => &[],
            Self::File(path) => std::slice::from_ref(path),
            Self::Report(_, files) => files,
        }
    }

    pub(super) fn note(&self) -> Option<String> {
        let Self::Report(_, files) = self else {
            return None;
        };
        let clients = count(files.len(), "client");
        Some(format!(
            "the files of all {clients} are one history, whose lines are counted through them in the order of the clients' numbers"
        ))
    }

    pub(super) fn read(&self, options: Options) -> Result<Recording, ReadError> {
        let sizes = self.files().iter().map(|file| Ok(file.metadata()?.len()));
        if sizes.sum::<io::Result<u64>>()? > MAX_BYTES {
            return Err(ReadError::TooLarge);
        }
        match self {
            Self::Piped => linpoint_formats::read_with(io::stdin().lock(), options),
            Self::File(path) if path.is_dir() => {
                let cause = format!(
                    "this folder has no {}, and no client-N/{ETCD_FILE}",
                    JEPSEN_FILES.join(" or ")
                );
                Err(io::Error::other(cause).into())
            }
            Self::File(path) => linpoint_formats::read_file(File::open(path)?, options),
            Self::Report(_, files) => {
                let mut joined = Vec::new();
                for file in files {
                    File::open(file)?.read_to_end(&mut joined)?;
                    joined.extend(
                        joined
                            .last()
                            .is_some_and(|last| *last != b'\n')
                            .then_some(b'\n'),
                    );
                }
                linpoint_formats::read_with(&joined[..], options)
            }
        }
    }
}
