//! The library as a user's own tests use it.

use std::collections::VecDeque;

use linpoint::Property::{DeadlockFree, Linearizable, LockFree, MutualExclusion, WaitFree};
use linpoint::spec::objects::counter::Counter;
use linpoint::spec::objects::queue::Queue;
use linpoint::sync::Mutex;
use linpoint::sync::atomic::{AtomicU64, Ordering};
use linpoint::{Engine, ReplayError, Report, Subject, Verdict, Witness};

/// With `PEEKS`, a dequeue looks and removes under two separate holds of the mutex.
#[derive(Default)]
struct LockedQueue<const PEEKS: bool>(Mutex<VecDeque<u32>>);

impl<const PEEKS: bool> Queue<u32> for LockedQueue<PEEKS> {
    fn enq(&self, item: u32) {
        self.0.lock().unwrap().push_back(item);
    }

    fn deq(&self) -> Option<u32> {
        if !PEEKS {
            return self.0.lock().unwrap().pop_front();
        }
        let front = self.0.lock().unwrap().front().copied()?;
        self.0.lock().unwrap().pop_front();
        Some(front)
    }
}

fn flawed_queue() -> Subject {
    Subject::queue(LockedQueue::<true>::default).named("queue")
}

/// A counter whose increment is `increment`.
struct CounterWith(AtomicU64, fn(&AtomicU64) -> u64);

impl Counter for CounterWith {
    fn increment(&self) -> u64 {
        self.1(&self.0)
    }

    fn read(&self) -> u64 {
        self.0.load(Ordering::SeqCst)
    }
}

fn counter(increment: fn(&AtomicU64) -> u64) -> Subject {
    Subject::counter(move || CounterWith(AtomicU64::new(0), increment))
}

#[derive(Default)]
struct StdCounter(std::sync::atomic::AtomicU64);

impl Counter for StdCounter {
    fn increment(&self) -> u64 {
        self.0.fetch_add(1, Ordering::SeqCst)
    }

    fn read(&self) -> u64 {
        self.0.load(Ordering::SeqCst)
    }
}

fn witness(report: &Report) -> &Witness {
    report
        .finding(Linearizable)
        .unwrap()
        .witness()
        .expect("a witness")
}

fn doubt(report: &Report) -> &str {
    match &report.findings()[0].verdict {
        Verdict::Undecided(reason) => reason,
        other => panic!("{other:?} is not undecided"),
    }
}

#[test]
fn a_correct_queue_passes() {
    Subject::queue(LockedQueue::<false>::default)
        .holds([Linearizable, DeadlockFree])
        .fails([LockFree])
        .assert();
}

#[test]
#[should_panic(expected = "queue is not linearizable")]
fn a_flawed_queue_fails_even_if_it_claims_nothing() {
    flawed_queue().assert();
}

#[test]
#[should_panic(expected = "BUT IT IS DECLARED TO FAIL")]
fn a_declared_failure_must_be_found() {
    counter(|value| value.fetch_add(1, Ordering::SeqCst))
        .fails([Linearizable])
        .assert();
}

#[test]
#[should_panic(expected = "was never checked")]
fn a_subject_cannot_be_forgotten() {
    let _ = flawed_queue();
}

#[test]
#[should_panic(expected = "nobody read this report")]
fn a_bad_report_cannot_be_ignored() {
    let _ = flawed_queue().run();
}

#[test]
#[should_panic(expected = "nobody read this report")]
fn reading_a_report_covers_the_earlier_ones_on_its_subject_and_no_later_one() {
    let quick = || flawed_queue().engine(Engine::Shuttle).run();
    let both = [quick(), quick()];
    assert!(!both[0].is_as_declared());
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(both))).is_ok());
    drop(quick());
}

#[test]
#[should_panic(expected = "cannot be judged mutual-exclusion")]
fn a_claim_that_nothing_would_check_is_refused() {
    flawed_queue().holds([MutualExclusion]).assert();
}

#[test]
#[should_panic(expected = "has no method \"pop\"")]
fn a_claim_about_an_unknown_method_is_refused() {
    flawed_queue().holds([WaitFree.of("pop")]).assert();
}

#[test]
fn a_model_run_that_saw_no_step_is_refused() {
    let report = Subject::counter(StdCounter::default).run();
    assert!(!report.is_as_declared());
    assert!(doubt(&report).contains("no instrumented step"));
}

#[test]
fn a_mark_that_is_never_reached_withholds_the_pass() {
    let report = counter(|value| value.fetch_add(1, Ordering::SeqCst))
        .reaches(["slow path"])
        .run();
    assert!(doubt(&report).contains("\"slow path\" was never reached"));
}

#[test]
fn a_budget_that_is_too_short_gives_undecided() {
    let report = flawed_queue().budget(std::time::Duration::ZERO).run();
    assert!(doubt(&report).contains("budget ran out"));
}

#[test]
fn a_panic_is_a_violation_with_its_message_kept_as_text() {
    let report = counter(|value| match value.fetch_add(1, Ordering::SeqCst) {
        2 => panic!("\u{1b}[2J overflow"),
        seen => seen,
    })
    .fails([Linearizable])
    .run();
    let witness = witness(&report);
    assert_eq!(witness.calls(), 3);
    assert!(witness.cause().contains(r"\u{1b}[2J overflow"), "{witness}");
}

#[test]
fn a_witness_is_small_and_replays_to_the_same_report() {
    let report = flawed_queue().fails([Linearizable]).run();
    let found = witness(&report);
    assert_eq!((found.threads(), found.calls()), (2, 3));
    let replayed = flawed_queue().replay(found.token()).unwrap();
    assert_eq!(witness(&replayed).to_string(), found.to_string());

    let mended = || Subject::queue(LockedQueue::<false>::default);
    assert_eq!(
        mended().named("queue").replay(found.token()).err(),
        Some(ReplayError::Stale("queue".into()))
    );
    assert_eq!(
        mended().replay(found.token()).err(),
        Some(ReplayError::OtherSubject)
    );
}

#[test]
fn real_threads_refute_and_replay_a_fault_that_needs_no_luck() {
    let subject = || counter(|value| value.fetch_add(2, Ordering::SeqCst)).engine(Engine::Threads);
    let report = subject().fails([Linearizable]).run();
    assert_eq!(
        report.finding(Linearizable).unwrap().engine,
        Engine::Threads
    );
    let replayed = subject().replay(witness(&report).token()).unwrap();
    assert!(witness(&replayed).cause().contains("is not linearizable"));
}

#[test]
fn a_long_run_on_real_threads_reaches_what_short_scenarios_cannot() {
    /// It loses its 5,000th item.
    #[derive(Default)]
    struct Forgetful(std::sync::Mutex<(VecDeque<u32>, usize)>);

    impl Queue<u32> for Forgetful {
        fn enq(&self, item: u32) {
            let (items, count) = &mut *self.0.lock().unwrap();
            *count += 1;
            items.extend((*count != 5000).then_some(item));
        }

        fn deq(&self) -> Option<u32> {
            self.0.lock().unwrap().0.pop_front()
        }
    }

    let subject = || {
        Subject::queue(Forgetful::default)
            .uninstrumented()
            .engine(Engine::Threads)
    };
    let report = subject().fails([Linearizable]).run();
    assert!(witness(&report).calls() <= 20, "{report}");
    assert!(
        witness(&subject().replay(witness(&report).token()).unwrap())
            .to_string()
            .contains("excerpt of a long run")
    );
}

#[test]
fn assert_ends_at_the_first_false_claim_and_run_goes_on() {
    let claims = [Linearizable, LockFree, DeadlockFree];
    let failure = std::panic::catch_unwind(|| flawed_queue().holds(claims).assert());
    let text = *failure.unwrap_err().downcast::<String>().unwrap();
    assert!(text.contains("queue is not linearizable"), "{text}");
    assert!(!text.contains("-free"), "{text}");

    let report = flawed_queue().holds(claims).run();
    let verdicts = claims.map(|claim| report.finding(claim).unwrap().verdict.name());
    assert_eq!(verdicts, ["violated", "violated", "holds"]);
}

/// Only a long cycle gets so far, and by then the search has stopped recording it.
#[test]
fn a_panic_late_in_a_cycle_has_a_whole_witness() {
    fn increment(count: &AtomicU64) -> u64 {
        for _ in 0..40 {
            count.fetch_add(0, Ordering::SeqCst);
        }
        let next = |seen| Some(seen + 1);
        let seen = count.fetch_update(Ordering::SeqCst, Ordering::SeqCst, next);
        assert!(seen != Ok(900), "worn out");
        seen.unwrap()
    }
    let subject = counter(increment).holds([WaitFree]).engine(Engine::Shuttle);
    let report = subject.run();
    assert!(witness(&report).cause().contains("worn out"));
    assert!(witness(&report).calls() > 900);
    let replayed = counter(increment).replay(witness(&report).token()).unwrap();
    assert_eq!(witness(&replayed).cause(), witness(&report).cause());
}
