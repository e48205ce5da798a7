//! Futures that are dropped while they are pending.

use linpoint::Property::{CancelSafe, DeadlockFree};
use linpoint::spec::Value;
use linpoint::spec::objects::semaphore::{SemaphoreOp, SemaphoreSpec};
use linpoint::sync::atomic::{AtomicU32, Ordering::SeqCst};
use linpoint::{Method, Object, Subject, SubjectBuilder, future};

use super::objects::{Fair, Flaw, Pile, take_one};
use super::{assert_says, keep, refute};

fn pile<const WAKES_ALL: bool>() -> Subject {
    Subject::with_spec(Pile::<WAKES_ALL>::default, || 0)
        .async_method("take", (), async |pile, ()| pile.take().await, take_one)
        .method("put", (), |pile, ()| pile.put(), |tokens, ()| *tokens += 1)
        .build()
}

fn fair(flaw: Flaw) -> SubjectBuilder<Fair, usize> {
    Subject::with_spec(move || Fair::new(0, flaw), || 0)
        .method("release", (), |it, ()| it.release(), |it, ()| *it += 1)
        .async_method("acquire", (), async |it, ()| it.acquire().await, take_one)
}

#[test]
fn a_waker_that_is_left_behind_is_found_with_every_seed() {
    for seed in 0..10 {
        refute(DeadlockFree, || pile::<false>().seed(seed));
    }
}

#[test]
fn a_pass_with_no_step_inside_the_polls_says_so() {
    let report = pile::<true>().run();
    assert!(report.is_as_declared(), "{report}");
    let words = Vec::from_iter(report.to_string().split_whitespace()).join(" ");
    assert!(
        words.contains("each poll and each call ran whole"),
        "{report}"
    );
}

#[test]
fn a_dropped_call_must_not_strand_the_others() {
    let witness = refute(DeadlockFree, pile::<false>);
    assert_says(&witness, &["take(): cancelled", "^drop", "old waker"]);
    assert!(witness.calls() <= 4, "{witness}");
}

#[test]
fn a_lost_permit_breaks_only_cancel_safety() {
    let subject = || fair(Flaw::LosesPermit).build();
    let witness = refute(CancelSafe, subject);
    assert_says(
        &witness,
        &[
            "acquire() must take no effect when dropped",
            "pending",
            "drop",
        ],
    );
    keep(subject());
}

#[test]
fn a_permit_that_comes_back_in_silence_is_a_lost_wake_up() {
    refute(CancelSafe.of("acquire"), || fair(Flaw::KeepsQuiet).build());
}

#[test]
fn a_permit_may_be_missing_while_a_doomed_future_has_it() {
    let look = |permits: &mut usize, ()| take_one(permits, ()).is_some();
    let subject = fair(Flaw::None).method("try", (), |it, ()| it.try_acquire(), look);
    keep(subject.build().holds([CancelSafe]));
}

#[test]
#[should_panic(expected = "cancel-safe")]
fn the_fuzzer_drops_futures_too() {
    keep(fair(Flaw::LosesPermit).build().holds([CancelSafe]));
}

#[test]
fn a_method_that_is_never_cancelled_is_not() {
    keep(fair(Flaw::KeepsQuiet).never_cancelled().build());
}

#[test]
fn cancel_safety_is_claimed_for_each_method() {
    let bump = |count: &mut u32, ()| Some(std::mem::replace(count, *count + 1));
    let early = async |count: &AtomicU32, ()| {
        let before = count.fetch_add(1, SeqCst);
        future::yield_now().await;
        before
    };
    let late = async |count: &AtomicU32, ()| {
        future::yield_now().await;
        count.fetch_add(1, SeqCst)
    };
    let subject = || {
        Subject::with_spec(|| AtomicU32::new(0), || 0)
            .async_method("early", (), early, bump)
            .async_method("late", (), late, bump)
            .build()
    };
    refute(CancelSafe.of("early"), subject);
    keep(subject().holds([CancelSafe.of("late")]));
}

#[test]
#[should_panic(expected = "needs an async method that may be cancelled")]
fn cancel_safety_of_a_plain_method_is_refused() {
    let subject = fair(Flaw::None).build();
    subject.holds([CancelSafe.of("release")]).assert();
}

#[test]
fn a_written_spec_need_not_know_of_cancellation() {
    let subject = |flaw| {
        let object = Object::new(|_| SemaphoreSpec::new(0)).partial();
        let object = object.method(Method::new("acquire"));
        let invoke = async |fair: &Fair, _, op: &SemaphoreOp| {
            match op {
                SemaphoreOp::Acquire => fair.acquire().await,
                SemaphoreOp::Release => fair.release(),
            }
            Value::Unit
        };
        let object = object.method(Method::new("release"));
        Subject::new_async(object, move |_| Fair::new(0, flaw), invoke)
    };
    refute(CancelSafe, || subject(Flaw::LosesPermit));
    keep(subject(Flaw::None).holds([CancelSafe]));
}
