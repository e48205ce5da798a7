//! What the machine with sequentially consistent memory says about one claim.

use linpoint::{Engine, Property, Subject, Verdict, Witness};

fn verdict(subject: Subject, property: Property) -> Verdict {
    let report = subject.engine(Engine::Shuttle).holds([property]).run();
    let mut findings = report.findings().iter();
    let finding = findings.find(|finding| finding.claim == property.into());
    finding
        .unwrap_or_else(|| panic!("{report}"))
        .verdict
        .clone()
}

/// # Panics
///
/// Unless the claim is refuted.
pub fn witness(subject: Subject, property: Property) -> Witness {
    match verdict(subject, property) {
        Verdict::Violated(witness) => *witness,
        other => panic!("{property} is not refuted: {other:?}"),
    }
}

/// # Panics
///
/// Unless the claim holds.
pub fn bound(subject: Subject, property: Property) -> String {
    match verdict(subject, property) {
        Verdict::Holds(bound) => bound.to_string(),
        Verdict::Violated(witness) => panic!("{witness}"),
        other => panic!("{property} does not hold: {other:?}"),
    }
}

/// Whether the witness's token brings the same calls and answers back.
pub fn replays(subject: Subject, witness: &Witness) -> bool {
    let report = subject.replay(witness.token()).unwrap();
    let mut again = report.findings().iter().filter_map(|it| it.witness());
    again.any(|again| again.history() == witness.history())
}
