//! Faults that need one of C++20's rarer outcomes, each beside its mended twin.

use linpoint::Property::{DeadlockFree, Linearizable, LockFree, ObstructionFree, WaitFree};
use linpoint::spec::objects::set::Set;
use linpoint::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicBool, AtomicU32, fence};
use linpoint::{Engine, Fresh, Roles, Subject};

use crate::weak_memory::{assert_says, passes, refutation};

#[derive(Default)]
struct Letter {
    text: AtomicU32,
    is_sent: AtomicBool,
}

/// One thread sends a number, which the other may receive.
fn post(
    send: impl Fn(&Letter, u32) + Copy + Send + Sync + 'static,
    receive: impl Fn(&Letter) -> Option<u32> + Copy + Send + Sync + 'static,
) -> Subject {
    let roles = Roles::new().threads(2..=2).calls_each(1);
    Subject::with_spec(Letter::default, || None)
        .method("send", Fresh, send, |text, new| *text = Some(new))
        .method("receive", (), move |it, ()| receive(it), |text, ()| *text)
        .build()
        .roles(roles.only("send", [0]).only("receive", [1]))
}

/// The flag has these orderings, and the text is written and read as given.
fn flagged([raise, look]: [Ordering; 2], write: Ordering, read: fn(&AtomicU32) -> u32) -> Subject {
    let send = move |it: &Letter, text| {
        it.text.store(text, write);
        it.is_sent.store(true, raise);
    };
    post(send, move |it| {
        it.is_sent.load(look).then(|| read(&it.text))
    })
}

#[test]
fn a_fence_orders_only_what_comes_after_it() {
    let fenced = |is_in_time: bool| {
        let send = move |it: &Letter, text| {
            it.text.store(text, Relaxed);
            is_in_time.then(|| fence(SeqCst));
            it.is_sent.store(true, Relaxed);
            fence(SeqCst);
        };
        post(send, |it| {
            it.is_sent.load(Relaxed).then(|| {
                fence(SeqCst);
                it.text.load(Relaxed)
            })
        })
    };
    passes(fenced(true));
    assert_says(&refutation(|| fenced(false), Linearizable), &["<- STALE"]);
}

#[test]
fn an_update_a_failed_exchange_and_a_seq_cst_load_may_be_stale() {
    type Read = fn(&AtomicU32) -> u32;
    let readers: [(Ordering, Read, &str); 3] = [
        (Relaxed, |text| text.fetch_add(0, Relaxed), "fetch_add at"),
        (
            Relaxed,
            |text| {
                text.compare_exchange(u32::MAX, 0, Relaxed, Relaxed)
                    .unwrap_err()
            },
            "compare_exchange at",
        ),
        (SeqCst, |text| text.load(SeqCst), "load at"),
    ];
    for (write, read, access) in readers {
        passes(flagged([Release, Acquire], write, read));
        let text = refutation(|| flagged([Relaxed; 2], write, read), Linearizable);
        assert_says(&text, &[access, "<- STALE", "`linpoint"]);
    }
}

fn first_come(claim: fn(&AtomicBool) -> bool) -> Subject {
    let is_first = |is_taken: &mut bool, ()| !std::mem::replace(is_taken, true);
    Subject::with_spec(AtomicBool::default, || false)
        .method("claim", (), move |flag, ()| claim(flag), is_first)
        .build()
}

#[test]
fn a_weak_compare_and_swap_may_fail_on_either_memory() {
    let once = || {
        first_come(|flag| {
            flag.compare_exchange_weak(false, true, SeqCst, SeqCst)
                .is_ok()
        })
    };
    for engine in [Engine::Shuttle, Engine::Loom] {
        let report = once().engine(engine).run();
        let witness = report.finding(Linearizable).unwrap().witness().unwrap();
        let text = witness.to_string();
        assert_says(&text, &["fails spuriously"]);
        assert!(!text.contains("OnceLock"), "{text}");
        let replayed = once().replay(witness.token()).unwrap();
        assert!(replayed.finding(Linearizable).unwrap().witness().is_some());
    }
}

#[test]
fn a_retry_after_a_spurious_failure_is_no_loss_of_progress() {
    let retry = |flag: &AtomicBool| {
        flag.fetch_update(SeqCst, SeqCst, |it| (!it).then_some(true))
            .is_ok()
    };
    passes(first_come(retry));
    let report = (first_come(retry).engine(Engine::Shuttle))
        .holds([
            Linearizable,
            WaitFree,
            LockFree,
            ObstructionFree,
            DeadlockFree,
        ])
        .run();
    assert!(report.is_as_declared(), "{report}");
    // A load and one compare-and-swap, however often the search has made that fail.
    assert_eq!(report.finding(WaitFree).unwrap().most_steps, Some(2));
}

/// A flag for each item, with the orderings of its updates and of its loads.
struct Flags([AtomicBool; 16], [Ordering; 2]);

impl Set<u64> for Flags {
    fn add(&self, item: u64) -> bool {
        !self.0[item as usize].swap(true, self.1[0])
    }

    fn remove(&self, item: u64) -> bool {
        self.0[item as usize].swap(false, self.1[0])
    }

    fn contains(&self, item: u64) -> bool {
        self.0[item as usize].load(self.1[1])
    }
}

#[test]
fn threads_must_agree_across_keys_only_if_the_subject_says_so() {
    let set = |orderings| Subject::set(move || Flags(Default::default(), orderings));
    passes(set([AcqRel, Acquire]));
    passes(set([SeqCst; 2]).totally_ordered());
    for orderings in [[AcqRel, Acquire], [SeqCst, Acquire], [AcqRel, SeqCst]] {
        let text = refutation(|| set(orderings).totally_ordered(), Linearizable);
        assert_says(&text, &["`totally_ordered`", "<- STALE"]);
    }
}

#[test]
fn a_totally_ordered_counter_of_slots_needs_seq_cst() {
    let counter = |[add, read]: [Ordering; 2]| {
        let sum =
            move |slots: &[AtomicU32; 4], ()| slots.iter().map(|it| it.load(read)).sum::<u32>();
        let add = move |slots: &[AtomicU32; 4], me: usize| _ = slots[me].fetch_add(1, add);
        Subject::with_spec(Default::default, || 0)
            .method("add", linpoint::Me, add, |count, _| *count += 1)
            .method("sum", (), sum, |count, ()| *count)
            .build()
    };
    passes(counter([SeqCst; 2]).totally_ordered());
    refutation(
        || counter([Release, Acquire]).totally_ordered(),
        Linearizable,
    );
}
