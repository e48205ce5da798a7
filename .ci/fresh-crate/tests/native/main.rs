//! The native engine, as a user's tests meet it.

mod futures;
mod guards;
mod leaks;
mod litmus;
mod mutants;
mod operations;
mod places;
mod published;
mod races;
mod reach;
mod statics;
mod threads;

use std::time::Duration;

use linpoint::{Claim, Engine, Memory, Subject, Witness};

/// Finds the claim's violation, and replays it. Answers the witness and the search's time.
fn refuted(subject: impl Fn() -> Subject, claim: impl Into<Claim>) -> (Witness, Duration) {
    let claim = claim.into();
    let mut searched = subject().fails([claim]);
    if claim.property.is_progress() {
        // Only this memory model judges progress, and the default claims need no other here.
        searched = searched.memory(Memory::Sequential);
    }
    let report = searched.run();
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

/// Checks that the claim holds on this memory model, and that the subject's default claims do too.
/// Answers the report.
#[track_caller]
fn holds_on(memory: Memory, subject: Subject, claim: impl Into<Claim>) -> String {
    let claim = claim.into();
    let report = subject
        .engine(Engine::Native)
        .memory(memory)
        .holds([claim])
        .run();
    assert!(report.is_as_declared(), "{report}");
    report.to_string()
}

#[track_caller]
fn assert_says(text: &impl ToString, parts: &[&str]) {
    let text = text.to_string();
    let unwrapped = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(unwrapped.contains(part), "no {part:?} in:\n{text}");
    }
}
