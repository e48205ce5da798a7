//! Async methods, and the rest of what builders offer: handles, guards, refusals and typed values.

mod builders;
mod cancellation;
mod closures;
mod objects;
mod spec_calls;
mod wakers;

use linpoint::{Claim, Memory, Subject, Witness};

/// The witness against `claim` on sequential memory, which must replay.
fn refute(claim: impl Into<Claim>, subject: impl Fn() -> Subject) -> Witness {
    let claim = claim.into();
    let subject = || subject().memory(Memory::Sequential).fails([claim]);
    let report = subject().run();
    let witness = report.finding(claim).and_then(|it| it.witness());
    let witness = witness.unwrap_or_else(|| panic!("{report}")).clone();
    let again = subject().replay(witness.token()).unwrap();
    let again = again.findings()[0].witness().unwrap();
    assert_eq!(again.cause(), witness.cause());
    println!("{witness}");
    witness
}

/// The claims hold on sequential memory.
fn keep(subject: Subject) {
    subject.memory(Memory::Sequential).assert();
}

#[track_caller]
fn assert_says(witness: &Witness, phrases: &[&str]) {
    let text = format!("{witness:#}");
    let words = Vec::from_iter(text.split_whitespace()).join(" ");
    for phrase in phrases {
        assert!(words.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}
