//! The executable's lines with atomic operations, and which of them the search has run.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::places::Place;
use super::world::World;
use crate::reach::{Line, Reach};

impl World {
    pub fn reach(&self) -> Reach {
        let places = self.places.borrow();
        let compiled = self
            .executable
            .atomic_calls()
            .into_iter()
            .map(|call| places.at(call));
        // A function of std's that is not inlined leads to the subject's line only while it runs.
        let run = places.found().filter(|place| place.was_run.get());
        let mut names = FxHashMap::default();
        let line = |Place { site, was_run, .. }| {
            let (package, file) = names
                .entry(site.file())
                .or_insert_with(|| split(site.file()))
                .clone();
            Line {
                package,
                file,
                number: site.line(),
                was_run: was_run.get(),
            }
        };
        compiled
            .chain(run)
            .filter(|place| place.is_explicit)
            .map(line)
            .collect()
    }
}

/// A file's package, and its name in there. A test's file, or an example's, stands by itself.
fn split(path: &str) -> (String, String) {
    let name = |path: &Path| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let path = Path::new(path);
    let is_root =
        |folder: &&Path| folder.join("Cargo.toml").is_file() || folder.ends_with("library/std");
    let root = path.ancestors().find(is_root).unwrap_or(path);
    match path.strip_prefix(root.join("src")) {
        Ok(inside) => (name(root), inside.to_string_lossy().into_owned()),
        Err(_) => (name(path), name(path)),
    }
}
