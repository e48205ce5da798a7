//! A witness is short to read however long it is, and says what its numbers and its cycle mean.

use linpoint::Property::{DeadlockFree, Linearizable, LockFree, RaceFree};
use linpoint::sync::atomic::Ordering::{Relaxed, SeqCst};
use linpoint::sync::atomic::{AtomicPtr, AtomicU64};
use linpoint::sync::cell::UnsafeCell;
use linpoint::sync::{Mutex, node};
use linpoint::{Engine, Property, Report, Subject, Witness};

use crate::command::{assert_says, linpoint};
use crate::counters::{counter, witness};

fn refute(subject: Subject, property: Property, engine: Engine) -> Report {
    subject.fails([property]).engine(engine).run()
}

/// Checks both forms of a long witness, and answers the short one.
#[track_caller]
fn shortened(witness: &Witness) -> String {
    let (short, whole) = (witness.to_string(), format!("{witness:#}"));
    println!("{short}");
    assert!(short.lines().count() <= 80 && whole.lines().count() > 80);
    assert!(short.contains("LINPOINT_WITNESS=full") && !whole.contains("shortened"));
    let command = format!("  LINPOINT_REPLAY={} cargo test", witness.token());
    assert_eq!(short.lines().last(), Some(&command[..]));
    assert!(
        short
            .lines()
            .all(|it| it == command || it.chars().count() <= 100)
    );
    short
}

/// Takes `count` steps in an order that has no period.
fn wander(word: &AtomicU64, count: u64) {
    for step in 0..count {
        if (step * step / 7).count_ones() % 2 == 0 {
            word.fetch_add(1, Relaxed);
        } else {
            word.fetch_xor(1, Relaxed);
        }
    }
}

#[test]
fn rounds_are_folded_though_their_values_and_nodes_differ() {
    let subject = counter(|(): &()| {
        for round in 0..100 {
            let fresh = node::alloc(AtomicU64::new(0));
            // SAFETY: the node is this call's own.
            unsafe {
                node::get(fresh).store(round + 1000, SeqCst);
                node::free(fresh);
            }
        }
        7
    });
    let report = refute(subject, Linearizable, Engine::Shuttle);
    let found = witness(&report, Linearizable);
    let short = shortened(found);
    assert_says(&short, &["more rounds like the last 3 steps", "= 1099"]);
    assert!(short.lines().count() < 40 && !short.contains("= 1050"));
    let page = found.to_html();
    assert!(page.contains("class=\"folded\"") && page.contains("= 1050"));
}

#[test]
fn a_burst_is_one_line_and_has_no_steps() {
    let subject = counter(|count: &AtomicU64| count.fetch_add(1, SeqCst) % 1024);
    let report = refute(subject, Linearizable, Engine::Shuttle);
    let short = shortened(witness(&report, Linearizable));
    assert_says(
        &short,
        &[
            "increment() ... increment(), 1,0",
            "There are no steps to show for",
        ],
    );
    assert!(short.lines().count() < 40);
}

#[test]
fn racing_steps_are_kept_from_the_middle_of_a_run_with_no_period() {
    #[derive(Default)]
    struct Shared(AtomicU64, AtomicU64, UnsafeCell<u64>);
    // SAFETY: it is not, and the model is to say so before any real thread runs.
    unsafe impl Sync for Shared {}

    let subject = counter(|Shared(count, noise, cell)| {
        wander(noise, 60);
        cell.with_mut(|_| ());
        wander(noise, 60);
        count.fetch_add(1, Relaxed)
    });
    let report = refute(subject, RaceFree, Engine::Loom);
    let short = shortened(witness(&report, RaceFree));
    assert_eq!(short.matches("<- RACES").count(), 2);
}

#[test]
fn a_long_cycle_is_shortened_and_says_that_it_rests_on_repeats() {
    let subject = counter(|word: &AtomicU64| {
        loop {
            for _ in 0..45 {
                word.fetch_add(1, SeqCst);
                word.fetch_add(2, SeqCst);
            }
            word.store(0, SeqCst);
        }
    });
    let report = subject
        .fails([LockFree])
        .repeats(200)
        .engine(Engine::Shuttle)
        .run();
    let short = shortened(witness(&report, LockFree));
    assert_says(
        &short,
        &["Then this cycle", "more rounds like", "raise `--repeats`"],
    );
}

#[test]
fn a_cycle_of_blocked_threads_does_not_rest_on_repeats() {
    let subject = counter(|lock: &Mutex<u64>| {
        let _held = lock.lock().unwrap();
        *lock.lock().unwrap()
    });
    let report = refute(subject, DeadlockFree, Engine::Shuttle);
    let text = witness(&report, DeadlockFree).to_string();
    assert!(
        text.contains("Then this cycle") && !text.contains("--repeats"),
        "{text}"
    );
}

#[test]
fn a_long_message_is_cut_too() {
    let subject = counter(|count: &AtomicU64| {
        count.load(SeqCst);
        panic!("{}", "far too long ".repeat(2000))
    });
    shortened(witness(
        &refute(subject, Linearizable, Engine::Shuttle),
        Linearizable,
    ));
}

#[test]
fn integers_do_not_print_as_pointers() {
    let subject = counter(|(word, pointer): &(AtomicU64, AtomicPtr<u8>)| {
        word.store(5_000_000_000, SeqCst);
        word.store(u64::MAX - 1, SeqCst);
        pointer.swap(std::ptr::without_provenance_mut(24), SeqCst);
        7
    });
    let report = refute(subject, Linearizable, Engine::Loom);
    assert_says(
        witness(&report, Linearizable),
        &["= 5000000000", "= MAX-1", "null -> 24"],
    );
}

#[test]
fn replay_prints_all_of_a_witness_on_request() {
    let tokens = include_str!("released/tokens-format-1.tsv").split_whitespace();
    let mut tokens = Vec::from_iter(tokens.filter(|word| word.starts_with("lp1")));
    tokens.sort_by_key(|token| std::cmp::Reverse(token.len()));
    let replay = |token: &str, flag: &str| linpoint(&format!("replay {token} {flag}")).stdout;
    let is_long = |token: &&str| replay(token, "--full").lines().count() > 80;
    let token = tokens
        .into_iter()
        .take(20)
        .find(is_long)
        .expect("a long witness");
    let short = replay(token, "");
    println!("{short}");
    assert!(short.lines().count() <= 80 && short.contains("add --full"));
    assert!(short.ends_with(&format!(" replay {token}\n")));
}
