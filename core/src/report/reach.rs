//! Which lines a search ran, in words. It tells what a pass is worth.

use std::fmt::{self, Write};

use super::finding::Finding;
use super::text::paragraph;
use crate::reach::{Line, Reach};
use crate::words::{list, printable};

/// Writes nothing unless some claim holds under the native engine.
pub(super) fn write(out: &mut dyn Write, findings: &[Finding]) -> fmt::Result {
    let reach = Reach::union(findings.iter().map(|finding| &finding.reach));
    if reach.packages().next().is_some() {
        let heading =
            "Of the lines with atomic operations that this test compiles, the search ran:";
        paragraph(out, "  ", heading)?;
    }
    (reach.packages()).try_for_each(|lines| paragraph(out, "    - ", &printable(&package(lines))))
}

/// As in `3 of 5 in ring-1.0.0, but never queue.rs:12 and 40`.
fn package(lines: &[Line]) -> String {
    let missed: Vec<&Line> = lines.iter().filter(|line| !line.was_run).collect();
    let (all, name) = (lines.len(), &lines[0].package);
    if missed.is_empty() {
        return format!("{all} of {all} in {name}");
    }
    let files = missed
        .chunk_by(|one, other| one.file == other.file)
        .map(|lines| {
            let numbers = list(lines.iter().map(|line| line.number), "and");
            format!("{}:{numbers}", lines[0].file)
        });
    let files = Vec::from_iter(files).join("; ");
    format!(
        "{} of {all} in {name}, but never {files}",
        all - missed.len()
    )
}
