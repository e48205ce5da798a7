//! A folder of pages: the index, one page for each subject, one for each witness, and the
//! execution trees.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use linpoint_spec::Claim;
use maud::html;

use super::{matrix, subject, tree};
use crate::cli::output::Destination;
use crate::cli::valency;
use crate::report::page::Story;
use crate::{Finding, Report, Subject};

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
        for report in reports {
            let is_named = |subject: &&Subject| subject.declaration().name == report.subject();
            self.write_subject(report, subjects.iter().copied().find(is_named))?;
        }
        self.write_page(INDEX, &matrix::page(totals, reports))
    }

    /// The subject's own page, its tree if it has one, and its witnesses.
    fn write_subject(&self, report: &Report, source: Option<&Subject>) -> Result<(), String> {
        let name = report.subject();
        let navigation = html! { nav {
            a href=(INDEX) { "All subjects" } " / " a href=(subject_file(name)) { (name) }
        } };
        // The tree runs the subject in this process, so it must not be one that hung or crashed.
        let is_decided = |finding: &Finding| finding.survived() || finding.witness().is_some();
        let tree = source
            .filter(|_| report.findings().iter().all(is_decided))
            .and_then(|subject| valency::explore(&subject.conformance_plan().target));
        if let Some(tree) = &tree {
            let page = tree::page(name, tree, navigation.clone());
            self.write_page(&tree_file(name), &page)?;
        }
        let summary = source.map_or("", |subject| subject.declaration().summary);
        let page = subject::page(report, summary, tree.is_some());
        self.write_page(&subject_file(name), &page)?;
        for finding in report.findings() {
            for (index, witness) in finding.witnesses().enumerate() {
                let page = Story::of_witness(witness, navigation.clone());
                self.write_page(&witness_file(name, finding.claim, index), &page)?;
            }
        }
        Ok(())
    }

    fn write_page(&self, file: &str, page: &str) -> Result<(), String> {
        Destination::at(&self.0.join(file))?.write(page)
    }
}

pub(super) fn subject_file(subject: &str) -> String {
    format!("subject-{}.html", slug(subject, '/'))
}

pub(super) fn tree_file(subject: &str) -> String {
    format!("tree-{}.html", slug(subject, '/'))
}

/// `index` counts the claim's faults from 0.
pub(super) fn witness_file(subject: &str, claim: Claim, index: usize) -> String {
    let mut claim = slug(&claim.to_string(), ':');
    if index > 0 {
        claim += &format!("~{}", index + 1);
    }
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
