//! Files that are written whole or not at all, and files that hold a token.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::token;

/// Writes a draft beside `path` and renames it, so that no reader ever sees a part.
pub(crate) fn write_whole(path: &Path, text: &str) -> io::Result<()> {
    let draft = draft_of(path);
    let written = fs::write(&draft, text).and_then(|()| fs::rename(&draft, path));
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}

/// A name beside `path` that no other thread or process uses.
pub(crate) fn draft_of(path: &Path) -> PathBuf {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
    path.with_file_name(format!(".linpoint-{}-{number}.part", std::process::id()))
}

/// The ASCII characters of a small file. That reads UTF-8 and UTF-16 alike, with or without a
/// byte-order mark.
pub(crate) fn read_ascii(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    let most = token::LONGEST as u64;
    File::open(path)?.take(most + 1).read_to_end(&mut bytes)?;
    if bytes.len() > token::LONGEST {
        return Err(io::Error::other(token::ReplayError::TooLong));
    }
    let ascii = bytes.into_iter().filter(|byte| (1..0x80).contains(byte));
    Ok(ascii.map(char::from).collect())
}
