//! A subject's page: each verdict with its bound, its doubt or its witness.

use maud::html;

use super::site::{INDEX, subject_file, tree_file, witness_file};
use crate::report::finding::Standing;
use crate::report::text::{NOT_CHECKED, explanation, remark};
use crate::{Finding, Report, Verdict};

pub(super) const UNCHECKED_SIGN: &str = "–";

pub(super) fn page(report: &Report, summary: &str, has_tree: bool) -> String {
    let body = html! {
        nav { a href=(INDEX) { "All subjects" } }
        h1 { (report.subject()) }
        p { (summary) }
        @if has_tree {
            p { a href=(tree_file(report.subject())) { "The execution tree, with its bivalent and critical states" } }
        }
        table.verdicts { @for finding in report.findings() {
            @let verdict = finding.verdict.name();
            tr {
                td { span.cell.(verdict).wrong[finding.standing() == Standing::Wrong] { (sign(finding)) } }
                th scope="row" { (finding.claim) }
                td {
                    strong { (verdict) } " " (remark(finding, ""))
                    @for (index, witness) in finding.witnesses().enumerate() {
                        p { a href=(witness_file(report.subject(), finding.claim, index)) { (witness.cause()) } }
                    }
                    @if let Some((heading, text)) = explanation(finding) {
                        @if finding.survived() || finding.rest.is_some() { p.muted { (heading) ":" } }
                        @for line in text.lines() { p.muted { (line) } }
                    }
                }
            }
        }
        @for (claim, reason) in report.not_checked() {
            tr {
                td { span.unchecked { (UNCHECKED_SIGN) } }
                th scope="row" { (claim) }
                td { strong { (NOT_CHECKED) } p.muted { (reason) } }
            }
        } }
    };
    crate::report::page::page(report.subject(), body, None)
}

/// The page that says most about a finding.
pub(super) fn link(report: &Report, finding: &Finding) -> String {
    match finding.witness() {
        Some(_) => witness_file(report.subject(), finding.claim, 0),
        None => subject_file(report.subject()),
    }
}

/// A shape says what the colour says.
pub(super) fn sign(finding: &Finding) -> &'static str {
    match (&finding.verdict, finding.standing()) {
        (Verdict::Holds(_), Standing::Wrong) => "✓ !",
        (Verdict::Holds(_), _) => "✓",
        (Verdict::Violated(_), Standing::Wrong) => "✗ !",
        (Verdict::Violated(_), _) => "✗",
        (Verdict::Undecided(_), _) => "?",
    }
}
