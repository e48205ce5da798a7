//! The native engine, as a user's tests meet it.

mod guards;
mod mutants;
mod places;
mod published;

use std::time::Duration;

use linpoint::{Claim, Engine, Subject, Witness};

/// Finds the claim's violation, and replays it. Answers the witness and the search's time.
fn refuted(subject: impl Fn() -> Subject, claim: impl Into<Claim>) -> (Witness, Duration) {
    let claim = claim.into();
    let report = subject().fails([claim]).run();
    let finding = report.finding(claim).expect("a finding");
    let witness = finding.witness().unwrap_or_else(|| panic!("{report}"));
    assert_eq!(finding.engine, Engine::Native, "{report}");
    let replayed = subject()
        .replay(witness.token())
        .expect("a token that fits");
    let again = replayed.findings()[0].witness().expect("the same failure");
    assert_eq!(again.to_string(), witness.to_string());
    println!("{witness}");
    (witness.clone(), finding.time)
}

#[track_caller]
fn assert_says(text: &impl ToString, parts: &[&str]) {
    let text = text.to_string();
    let unwrapped = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(unwrapped.contains(part), "no {part:?} in:\n{text}");
    }
}
