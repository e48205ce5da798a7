//! A folder of pages: the index, one page for each subject, and one for each witness.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use linpoint_spec::Claim;
use maud::html;

use super::{Story, matrix, subject};
use crate::cli::output::Destination;
use crate::{Report, Subject};

pub(super) const INDEX: &str = "index.html";

pub(in crate::cli) struct Site(PathBuf);

impl Site {
    /// Makes the folder now, so that no search is lost to a typing error.
    pub fn new(folder: &Path) -> Result<Self, String> {
        if folder == Path::new("-") {
            return Err("--html needs a folder, since there are many pages".to_owned());
        }
        fs::create_dir_all(folder)
            .map_err(|error| format!("cannot make the folder {folder:?}: {error}"))?;
        Destination::at(&folder.join(INDEX))?;
        Ok(Self(folder.to_owned()))
    }

    /// Writes the index last, so that its links never dangle. `totals` opens it.
    pub fn write(
        &self,
        totals: &str,
        reports: &[Report],
        subjects: &[&Subject],
    ) -> Result<(), String> {
        let write = |name: &str, page: &str| Destination::at(&self.0.join(name))?.write(page);
        for report in reports {
            let name = report.subject();
            let mut declarations = subjects.iter().map(|subject| subject.declaration());
            let declaration = declarations.find(|declaration| declaration.name == name);
            let summary = declaration.map_or("", |declaration| declaration.summary);
            write(&subject_file(name), &subject::page(report, summary))?;
            for finding in report.findings() {
                let Some(witness) = finding.witness() else {
                    continue;
                };
                let navigation = html! { nav {
                    a href=(INDEX) { "All subjects" } " / " a href=(subject_file(name)) { (name) }
                } };
                let page = Story::of_witness(witness, navigation);
                write(&witness_file(name, finding.claim), &page)?;
            }
        }
        write(INDEX, &matrix::page(totals, reports))
    }
}

pub(super) fn subject_file(subject: &str) -> String {
    format!("subject-{}.html", slug(subject, '/'))
}

pub(super) fn witness_file(subject: &str, claim: Claim) -> String {
    let claim = slug(&claim.to_string(), ':');
    format!("witness-{}~{claim}.html", slug(subject, '/'))
}

/// A name that is safe in a path and in a link. Different names stay different, even where a file
/// system ignores case.
fn slug(name: &str, separator: char) -> String {
    let mut slug = String::new();
    for byte in name.bytes() {
        match char::from(byte) {
            plain @ ('a'..='z' | '0'..='9' | '-') => slug.push(plain),
            other if other == separator => slug.push('.'),
            _ => write!(slug, "_{byte:02x}").expect("a string takes any text"),
        }
    }
    slug
}
