//! Futures under `check`.

use std::collections::BTreeSet;
use std::sync::Arc;

use linpoint::Property::{Condition, DeadlockFree};
use linpoint::future::{block_on, block_on_or_cancel, spawn, yield_now};
use linpoint::sync::thread;
use linpoint::{Property, Test};

use super::objects::{Fair, Flaw};

fn is_refuted(property: Property, body: fn()) -> bool {
    let failure = std::panic::catch_unwind(|| linpoint::check(body)).err();
    let text = failure.and_then(|it| it.downcast::<String>().ok());
    text.is_some_and(|it| {
        it.lines()
            .any(|line| line.contains(&format!("{property} ")) && line.contains("violated"))
    })
}

/// One permit is enough, since whoever gets it gives it back.
fn pass_on(flaw: Flaw) {
    let fair = Arc::new(Fair::new(0, flaw));
    let (own, other) = (fair.clone(), fair.clone());
    let task = spawn(async move { own.acquire().await });
    let rival =
        thread::spawn(move || block_on_or_cancel(other.acquire()).map(|()| other.release()));
    fair.release();
    block_on(task);
    fair.release();
    rival.join().unwrap();
}

#[test]
fn spawned_futures_are_woken_and_joined() {
    linpoint::check(|| pass_on(Flaw::None));
    assert!(is_refuted(DeadlockFree, || pass_on(Flaw::KeepsFirstWaker)));
    assert!(is_refuted(DeadlockFree, || pass_on(Flaw::LosesPermit)));
}

#[test]
fn a_future_is_dropped_at_each_await() {
    let outcomes = Test::new(|| {
        let mut passed = 0;
        block_on_or_cancel(async {
            for _ in 0..3 {
                yield_now().await;
                passed += 1;
            }
        });
        passed
    });
    assert_eq!(outcomes.outcomes(), BTreeSet::from([0, 1, 2, 3]));
}

#[test]
fn a_panic_reaches_the_joiner() {
    let body = || block_on(spawn(async { panic!("in the task") }));
    assert!(is_refuted(Condition("assertions"), body));
}

#[test]
fn with_no_engine_it_is_a_plain_executor() {
    pass_on(Flaw::None);
    assert_eq!(block_on(spawn(async { 7 })), 7);
}
