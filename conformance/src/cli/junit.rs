//! Results as JUnit XML: a suite for each subject, and a case for each claim.

use std::time::Duration;

use maud::{Markup, PreEscaped, html};

use crate::finding::Standing;
use crate::report::text::{explanation, remark};
use crate::{Finding, Report};

pub(super) fn document(reports: &[Report]) -> String {
    let all = Tally::of(reports.iter().flat_map(Report::findings));
    let document = html! {
        (PreEscaped(r#"<?xml version="1.0" encoding="UTF-8"?>"#)) "\n"
        testsuites name="linpoint" tests=(all.tests) failures=(all.failures) errors=(all.errors)
            time=(seconds(all.time)) {
            "\n"
            @for report in reports {
                @let own = Tally::of(report.findings().iter());
                testsuite name=(report.subject()) tests=(own.tests) failures=(own.failures)
                    errors=(own.errors) skipped=(own.skipped) time=(seconds(own.time)) {
                    "\n"
                    @for finding in report.findings() { (case(report.subject(), finding)) "\n" }
                }
                "\n"
            }
        }
        "\n"
    };
    legal(&document.into_string())
}

/// An undecided claim is an error, since a skipped case would pass for a success.
fn case(subject: &str, finding: &Finding) -> Markup {
    let verdict = finding.verdict.name();
    let details = match (finding.witness(), explanation(finding)) {
        (Some(witness), _) => witness.to_string(),
        (_, Some((heading, text))) => format!("{heading}:\n{text}"),
        _ => String::new(),
    };
    let message = match finding.witness() {
        Some(witness) => witness.cause().to_owned(),
        None => {
            let reason = explanation(finding).map_or("", |(_, reason)| reason);
            format!("{verdict}: {}", remark(finding, reason))
        }
    };
    html! {
        testcase classname=(subject) name=(finding.claim) time=(seconds(finding.time)) {
            @match finding.standing() {
                _ if finding.is_excused => skipped message=(message) {},
                Standing::Wrong => failure type=(verdict) message=(message) { (details) },
                Standing::Undecided => error type=(verdict) message=(message) { (details) },
                Standing::AsDeclared => system-out { (details) },
            }
        }
    }
}

#[derive(Default)]
struct Tally {
    tests: usize,
    failures: usize,
    errors: usize,
    skipped: usize,
    time: Duration,
}

impl Tally {
    fn of<'a>(findings: impl Iterator<Item = &'a Finding>) -> Self {
        findings.fold(Self::default(), |tally, finding| Self {
            tests: tally.tests + 1,
            failures: tally.failures + usize::from(finding.standing() == Standing::Wrong),
            errors: tally.errors + usize::from(finding.standing() == Standing::Undecided),
            skipped: tally.skipped + usize::from(finding.is_excused),
            time: tally.time + finding.time,
        })
    }
}

fn seconds(time: Duration) -> String {
    format!("{:.3}", time.as_secs_f64())
}

/// Spells out the characters that XML cannot hold in any form.
fn legal(xml: &str) -> String {
    let mut legal = String::with_capacity(xml.len());
    for character in xml.chars() {
        match character {
            '\n' | '\t' | ' '..='\u{fffd}' | '\u{10000}'.. => legal.push(character),
            _ => legal.extend(character.escape_default()),
        }
    }
    legal
}

#[cfg(test)]
mod tests {
    use linpoint_spec::Property;

    use crate::{Finding, Report};

    #[test]
    fn text_stays_text() {
        let finding = Finding::undecided(Property::Safe.into(), "]]></error>\u{1b}[2J\u{ffff}");
        let xml = super::document(&[Report::new("a\"<b>&\0".to_owned(), vec![finding])]);
        assert!(
            xml.contains(r#"classname="a&quot;&lt;b&gt;&amp;\u{0}""#),
            "{xml}"
        );
        assert!(
            xml.contains(r"]]&gt;&lt;/error&gt;\u{1b}[2J\u{ffff}</error>"),
            "{xml}"
        );
    }
}
