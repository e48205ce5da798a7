//! The index: for each family, a matrix of subjects by properties.

use std::collections::{BTreeMap, BTreeSet};

use linpoint_spec::Property;
use maud::{Markup, html};

use super::site::subject_file;
use super::subject::{UNCHECKED_SIGN, link, sign};
use crate::report::finding::Standing;
use crate::report::page::Tone;
use crate::report::text::{NOT_CHECKED, WAITS_LEFT_OUT, remark};
use crate::{Finding, Report};

pub(super) fn page(totals: &str, reports: &[Report]) -> String {
    let mut families: BTreeMap<&str, Vec<&Report>> = BTreeMap::new();
    for report in reports {
        let family = report.subject().split('/').next().unwrap_or_default();
        families.entry(family).or_default().push(report);
    }
    let tone = match reports.iter().map(Report::standing).max() {
        Some(Standing::Wrong) => Tone::Violation,
        Some(Standing::Undecided) => Tone::Undecided,
        _ => Tone::Pass,
    };
    let body = html! {
        (tone.heading(totals))
        .tools {
            ul.legend {
                li { span.cell.holds { "✓" } "no violation within the bound" }
                li { span.cell.violated { "✗" } "violated: opens the witness" }
                li { span.cell.undecided { "?" } "undecided" }
                li { span.cell.wrong { "✗ !" } "not as declared" }
                li { span.unchecked { (UNCHECKED_SIGN) } (NOT_CHECKED) }
                li { "S, W: on sequential memory, on weak memory" }
                li { "*: " (WAITS_LEFT_OUT) }
            }
        }
        .tools {
            input #filter type="search" placeholder="Filter subjects (/)" aria-label="Filter subjects";
            label { input #surprises type="checkbox"; " Only wrong or undecided" }
        }
        @for (family, reports) in &families { (table(family, reports)) }
        p #shown .muted aria-live="polite" {}
    };
    crate::report::page::page("linpoint", body, Some(include_str!("matrix.js")))
}

fn table(family: &str, reports: &[&Report]) -> Markup {
    let findings = reports.iter().flat_map(|report| report.findings());
    let unchecked = reports.iter().flat_map(|report| report.not_checked());
    let claims = findings
        .map(|it| it.claim)
        .chain(unchecked.map(|(claim, _)| claim));
    let properties: BTreeSet<Property> = claims.map(|claim| claim.property).collect();
    html! {
        section.family {
            table.matrix {
                thead { tr {
                    th scope="col" { h2 { (family) } }
                    @for property in &properties { th scope="col" { (property) } }
                } }
                tbody { @for report in reports {
                    tr data-subject=(report.subject()) .surprise[!report.is_as_declared()] {
                        th scope="row" { a href=(subject_file(report.subject())) { (report.subject()) } }
                        @for property in &properties { td {
                            @for finding in report.findings() {
                                @if finding.claim.property == *property { (cell(report, finding)) }
                            }
                            @for (claim, reason) in report.not_checked() {
                                @if claim.property == *property {
                                    span.unchecked title={ (claim) ": " (NOT_CHECKED) ", " (reason) } { (UNCHECKED_SIGN) }
                                }
                            }
                        } }
                    }
                } }
            }
        }
    }
}

fn cell(report: &Report, finding: &Finding) -> Markup {
    let (claim, verdict) = (finding.claim, finding.verdict.name());
    let title = format!(
        "{claim}: {verdict}, {}",
        remark(finding, "open the subject")
    );
    html! {
        a.cell.(verdict).wrong[finding.standing() == Standing::Wrong]
            href=(link(report, finding)) title=(title) aria-label=(title) {
            (sign(finding))
            @if finding.leaves_out_waits { "*" }
            @if finding.survived() {
                @for model in finding.memory() { " " small { (model.to_string()[..1].to_uppercase()) } }
            }
            @if let Some(method) = claim.method { " " small { (method) } }
            @if claim.strong_fairness { " " small { "strong fairness" } }
        }
    }
}
