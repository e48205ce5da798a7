//! Results as JUnit XML: a suite for each subject, and a case for each claim.

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use crate::report::finding::Standing;
use crate::report::text::{NOT_CHECKED, explanation, remark};
use crate::{Finding, Report};

pub(super) fn document(reports: &[Report]) -> String {
    let mut document = quick_junit::Report::new("linpoint");
    let all = reports.iter().flat_map(Report::findings);
    document.set_time(all.map(|finding| finding.time).sum());
    document.add_test_suites(reports.iter().map(suite));
    document.to_string().expect("a string takes any text")
}

fn suite(report: &Report) -> TestSuite {
    let (name, findings) = (legal(report.subject()), report.findings());
    let mut suite = TestSuite::new(&name);
    suite.set_time(findings.iter().map(|finding| finding.time).sum());
    suite.add_test_cases(findings.iter().map(|finding| case(&name, finding)));
    // They are no cases, so that a job which refuses skipped cases does not fail by them.
    let line = |(claim, reason)| format!("{claim}: {NOT_CHECKED}: {reason}\n");
    let unchecked: String = report.not_checked().map(line).collect();
    if !unchecked.is_empty() {
        suite.set_system_out(legal(&unchecked));
    }
    suite
}

/// An undecided claim is an error, since a skipped case would pass for a success.
fn case(subject: &str, finding: &Finding) -> TestCase {
    let mut status = match finding.standing() {
        _ if finding.is_excused => TestCaseStatus::skipped(),
        Standing::Wrong => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Standing::Undecided => TestCaseStatus::non_success(NonSuccessKind::Error),
        Standing::AsDeclared => TestCaseStatus::success(),
    };
    status.set_message(legal(&message(finding)));
    let details = legal(&details(finding));
    let has_passed = finding.standing() == Standing::AsDeclared;
    if !has_passed {
        (status.set_type(finding.verdict.name())).set_description(&details);
    }
    let mut case = TestCase::new(legal(&finding.claim.to_string()), status);
    case.set_classname(subject).set_time(finding.time);
    if has_passed && !finding.is_excused {
        case.set_system_out(details);
    }
    case
}

fn message(finding: &Finding) -> String {
    if let Some(witness) = finding.witness() {
        return witness.cause().to_owned();
    }
    let reason = explanation(finding).map_or("", |(_, reason)| reason);
    format!("{}: {}", finding.verdict.name(), remark(finding, reason))
}

fn details(finding: &Finding) -> String {
    // The message of a case that passes is not written, so its remark goes here too.
    let verdict = finding.survived().then(|| message(finding));
    let witnesses = finding.witnesses().map(ToString::to_string);
    let bound = explanation(finding).map(|(heading, text)| format!("{heading}:\n{text}"));
    Vec::from_iter(verdict.into_iter().chain(witnesses).chain(bound)).join("\n")
}

/// Spells out the characters that XML cannot hold in any form, which quick-junit would drop.
fn legal(text: &str) -> String {
    let mut legal = String::with_capacity(text.len());
    for character in text.chars() {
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
