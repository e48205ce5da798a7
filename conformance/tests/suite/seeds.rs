//! A search depends on the seed and the code, and not on names or places.

use linpoint::Property::Linearizable;
use linpoint::sync::atomic::{AtomicU64, Ordering::SeqCst};
use linpoint::{Engine, Subject};

use crate::counters::counter;

fn here(count: &AtomicU64) -> u64 {
    let seen = count.load(SeqCst);
    if seen == 5 {
        count.store(6, SeqCst);
        return seen;
    }
    count.fetch_add(1, SeqCst)
}

/// The same steps, on other lines and columns.
fn moved(the_count: &AtomicU64) -> u64 {
    match the_count.load(SeqCst) {
        5 => {
            the_count.store(6, SeqCst);
            5
        }
        _ => the_count.fetch_add(1, SeqCst),
    }
}

#[test]
fn renaming_or_moving_a_subject_changes_no_verdict_and_no_count() {
    for engine in [Engine::Shuttle, Engine::Loom] {
        let outcome = |subject: Subject| {
            let report = subject.fails([Linearizable]).engine(engine).run();
            let findings = report.findings().iter().map(|it| {
                let history = it.witness().map(|witness| witness.history().clone());
                (it.claim, it.verdict.name(), it.executions, history)
            });
            Vec::from_iter(findings)
        };
        let first = outcome(counter(here).named("one"));
        assert!(first.iter().any(|(.., history)| history.is_some()));
        assert_eq!(first, outcome(counter(moved).named("another::name")));
    }
}
