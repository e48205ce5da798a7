//! Async methods, and the rest of what builders offer: handles, guards, refusals and typed values.

mod builders;
mod cancellation;
mod closures;
mod objects;
mod spec_calls;
mod wakers;

use linpoint::fuzz::{Fuzzer, Outcome, Selection};
use linpoint::{Claim, Memory, Property, Subject, Witness};

/// How many inputs stand in for a whole search, which takes seconds.
const INPUTS: usize = 3000;

/// The witness against `claim` on sequential memory, which must replay.
fn refute(claim: impl Into<Claim>, subject: impl Fn() -> Subject) -> Witness {
    let claim = claim.into();
    // A safety failure takes the default claims away, and this memory model ignores that one.
    let claims = [claim, Property::RaceFree.into()];
    let subject = || subject().memory(Memory::Sequential).fails(claims);
    let report = subject().run();
    let witness = report.finding(claim).and_then(|it| it.witness());
    let witness = witness.unwrap_or_else(|| panic!("{report}")).clone();
    let again = subject().replay(witness.token()).unwrap();
    let again = again.findings()[0].witness().unwrap();
    assert_eq!(again.cause(), witness.cause());
    println!("{witness}");
    witness
}

/// The claims survive a short, seeded campaign of the fuzzer's.
#[track_caller]
fn keep(subject: Subject) {
    let all = Selection {
        subjects: Vec::new(),
        claims: Vec::new(),
        is_blind: false,
    };
    let mut fuzzer = Fuzzer::new(vec![subject], &all).unwrap();
    let mut corpus = vec![Vec::new()];
    for round in 0..INPUTS {
        let input = fuzzer.mutate(&corpus[round * round % corpus.len()], 4096, round as u64);
        match fuzzer.run(&input, &mut |_| ()) {
            Outcome::Ran { is_news: true } => corpus.push(input),
            Outcome::Ran { .. } | Outcome::Skipped(None) => {}
            outcome => panic!(
                "{outcome:?}\n{:?}",
                fuzzer.explain(&input).map(|it| it.to_string())
            ),
        }
    }
    assert!(corpus.len() > 10, "the campaign went nowhere");
}

#[track_caller]
fn assert_says(witness: &Witness, phrases: &[&str]) {
    let text = format!("{witness:#}");
    let words = Vec::from_iter(text.split_whitespace()).join(" ");
    for phrase in phrases {
        assert!(words.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}
