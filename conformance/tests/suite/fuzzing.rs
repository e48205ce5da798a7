//! Fuzz targets, driven by a loop of a few lines in place of libFuzzer.

use std::collections::BTreeSet;
use std::fs;

use linpoint::fuzz::{Fuzzer, Outcome, Selection};
use linpoint::spec::objects::counter::Counter;
use linpoint::{Subject, Witness, catalogue};

use crate::command::linpoint;

/// A push, and then one step of a pop before the whole of another.
const STORED: &[u8] = b"linpoint-fuzz 1 stack/treiber-eager-free\n\xa0\x64\x65\x00\x41";

fn selection(subjects: &[&str], claims: &[&str]) -> Selection {
    let owned = |words: &[&str]| words.iter().map(|word| word.to_string()).collect();
    Selection {
        subjects: owned(subjects),
        claims: owned(claims),
        is_blind: false,
    }
}

fn fuzzer(subjects: &[&str], claims: &[&str]) -> Fuzzer {
    Fuzzer::new(catalogue::subjects(), &selection(subjects, claims)).unwrap()
}

/// Fuzzes from an empty corpus, and answers the first input that refutes a claim.
fn fuzz(fuzzer: &mut Fuzzer, inputs: u64) -> Option<Vec<u8>> {
    let (mut corpus, mut rng) = (vec![Vec::new()], fastrand::Rng::with_seed(1));
    for _ in 0..inputs {
        let input = fuzzer.mutate(&corpus[rng.usize(..corpus.len())], 4096, rng.u64(..));
        match fuzzer.run(&input, &mut |_| ()) {
            Outcome::Ran { is_news: true } => corpus.push(input),
            Outcome::Ran { .. } | Outcome::Skipped(None) => {}
            Outcome::Refuted(_) => return Some(input),
            outcome => panic!("{outcome:?}"),
        }
    }
    None
}

fn refute(subject: &str, claims: &[&str]) -> Witness {
    let mut fuzzer = fuzzer(&[subject], claims);
    let crash = fuzz(&mut fuzzer, 200_000).unwrap_or_else(|| panic!("{subject} survives"));
    fuzzer.explain(&crash).expect("the crash comes back")
}

fn replay(input: &[u8]) -> crate::command::Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, input).unwrap();
    linpoint(&format!("replay {}", file.path().display()))
}

#[test]
fn flawed_subjects_are_refuted_in_safety_and_in_progress() {
    for (subject, claims, cause) in [
        ("queue/michael-scott-recycled", &[][..], "is not"),
        ("stack/treiber-pooled", &[], "is not linearizable"),
        ("lock/lock-one", &[], "is not deadlock-free"),
        ("queue/monitor-notify-one", &[], "is not deadlock-free"),
        ("lock/test-and-set", &["starvation-free"], "starvation"),
        ("counter/locked", &["obstruction-free"], "obstruction"),
    ] {
        let witness = refute(subject, claims);
        assert!(witness.cause().contains(cause), "{witness}");
        assert_eq!(linpoint(&format!("replay {}", witness.token())).code, 1);
    }
}

#[test]
fn a_fault_that_needs_weak_memory_is_refuted() {
    let witness = refute("queue/spsc-relaxed", &[]);
    assert_eq!(linpoint(&format!("replay {}", witness.token())).code, 1);
}

#[test]
fn a_race_after_777_calls_is_refuted() {
    use linpoint_sync::atomic::{AtomicU64, Ordering::SeqCst};
    let increment = |count: &AtomicU64, ()| {
        if count.load(SeqCst) != 777 {
            return count.fetch_add(1, SeqCst);
        }
        count.store(778, SeqCst);
        777
    };
    let next = |count: &mut u64, ()| std::mem::replace(count, *count + 1);
    let subject =
        Subject::with_spec(AtomicU64::default, || 0).method("increment", (), increment, next);
    let mut fuzzer = Fuzzer::new(vec![subject.build()], &Selection::default()).unwrap();
    let crash = fuzz(&mut fuzzer, 50_000).expect("the race is found");
    assert!(fuzzer.explain(&crash).unwrap().calls() > 777);
}

#[test]
fn with_nothing_picked_no_declared_failure_is_a_crash() {
    let families = ["counter", "lock", "queue", "stack"];
    let subjects = families.into_iter().flat_map(catalogue::family).collect();
    let mut fuzzer = Fuzzer::new(subjects, &Selection::default()).unwrap();
    assert_eq!(fuzz(&mut fuzzer, 10_000), None);
    let Outcome::Skipped(Some(reason)) = fuzzer.run(STORED, &mut |_| ()) else {
        panic!("a flawed subject ran, though it was not picked");
    };
    assert!(reason.contains("LINPOINT_FUZZ"), "{reason}");
}

#[test]
fn a_stored_input_names_its_subject_among_any_others() {
    for picked in ["stack/treiber-eager-free", "stack/"] {
        let outcome = fuzzer(&[picked], &[]).run(STORED, &mut |_| ());
        assert!(matches!(outcome, Outcome::Refuted(_)), "{outcome:?}");
    }
}

#[test]
fn replay_shrinks_a_crash_file_and_passes_a_harmless_one() {
    let padded = [STORED, b"\x62\x67\xc4\xc1"].concat();
    let output = replay(&padded);
    assert_eq!(output.code, 1, "{}", output.stderr);
    assert!(output.stdout.contains("treiber_eager_free.rs"));
    assert_eq!(output.stdout, replay(STORED).stdout);

    let output = replay(&STORED[..STORED.len() - 2]);
    assert_eq!(output.code, 0);
    assert!(output.stdout.contains("memory-safe"), "{}", output.stdout);
}

#[test]
fn replay_says_why_it_cannot_run_a_file() {
    for (input, expected) in [
        (&b"linpoint-fuzz 3 stack/treiber\n"[..], "upgrade linpoint"),
        (b"linpoint-fuzz 1 stack/mine\n\x60", "\"stack/mine\""),
    ] {
        let output = replay(input);
        assert_eq!(output.code, 2);
        assert!(output.stderr.contains(expected), "{}", output.stderr);
    }
}

#[test]
fn a_selection_that_does_not_fit_is_refused() {
    for (subjects, claims, expected) in [
        (&["lock/peterson"][..], &[][..], "only counter/"),
        (&[], &["mutual-exclusion"], "\"mutual-exclusion\""),
    ] {
        let fuzzer = Fuzzer::new(catalogue::family("counter"), &selection(subjects, claims));
        let error = fuzzer.err().expect("an error");
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_subject_with_no_instrumented_step_does_not_pass() {
    struct Plain(std::sync::Mutex<u64>);
    impl Counter for Plain {
        fn increment(&self) -> u64 {
            let mut count = self.0.lock().unwrap();
            *count += 1;
            *count - 1
        }

        fn read(&self) -> u64 {
            *self.0.lock().unwrap()
        }
    }
    let subject = Subject::counter(|| Plain(0.into()));
    let mut fuzzer = Fuzzer::new(subject.into(), &Selection::default()).unwrap();
    let is_unfit = |seed| {
        let input = fuzzer.mutate(&[], 4096, seed);
        matches!(fuzzer.run(&input, &mut |_| ()), Outcome::Unfit(_))
    };
    assert!((0..10_000).any(is_unfit));
}

#[test]
fn only_an_interleaving_has_the_features_of_one() {
    let features = |is_blind, moves: &[u8]| {
        let selection = Selection {
            is_blind,
            ..selection(&["counter/cas"], &[])
        };
        let mut fuzzer = Fuzzer::new(catalogue::subjects(), &selection).unwrap();
        let input = [b"linpoint-fuzz 1 counter/cas\n\x60\x61", moves].concat();
        let mut features = BTreeSet::new();
        fuzzer.run(&input, &mut |feature| _ = features.insert(feature));
        features
    };
    let in_turn = features(false, b"\x40\x41");
    assert_eq!(features(false, b"\x41\x40"), in_turn);
    assert!(!features(false, b"\x00\x41").is_subset(&in_turn));
    assert!(features(true, b"\x00\x41").is_empty());
}

#[test]
fn every_family_that_a_model_can_run_has_a_target() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fuzz");
    let manifest = fs::read_to_string(format!("{folder}/Cargo.toml")).unwrap();
    let family = |subject: &Subject| {
        let name = &subject.declaration().name;
        name.split('/').next().unwrap().to_owned()
    };
    let families: BTreeSet<String> = catalogue::subjects().iter().map(family).collect();
    for family in families {
        // A target with nothing to run unless it is picked would fail in CI.
        let all = Selection::default();
        if let Err(error) = Fuzzer::new(catalogue::family(&family), &all) {
            assert!(error.contains("uninstrumented"), "{error}");
            continue;
        }
        let path = format!("fuzz_targets/{family}.rs");
        let source = fs::read_to_string(format!("{folder}/{path}")).unwrap_or_default();
        assert!(
            source.contains(&format!("family({family:?})")) && manifest.contains(&path),
            "copy fuzz/fuzz_targets/queue.rs to {path}, and list it in fuzz/Cargo.toml"
        );
    }
}

mod closures {
    use linpoint::Test;
    use linpoint::fuzz::{Fuzzer, Selection};
    use linpoint::sync::atomic::AtomicU32;
    use linpoint::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
    use linpoint::sync::{Mutex, thread};

    use super::fuzz;

    fn test(body: fn()) -> Test<()> {
        Test::new(body).named("fuzzed")
    }

    fn fuzzer(body: fn()) -> Fuzzer {
        Fuzzer::new(test(body).into(), &Selection::default()).unwrap()
    }

    #[track_caller]
    fn refute(cause: &str, body: fn()) {
        let mut fuzzer = fuzzer(body);
        let crash = fuzz(&mut fuzzer, 50_000).expect("a refutation");
        let witness = fuzzer.explain(&crash).expect("the crash comes back");
        assert!(witness.cause().contains(cause), "{witness}");
        let again = test(body).replay(witness.token()).unwrap();
        assert!(again.findings()[0].witness().is_some(), "{again}");
    }

    fn in_threads(threads: usize, body: impl Fn(usize) + Sync) {
        let body = &body;
        thread::scope(|scope| (0..threads).for_each(|me| _ = scope.spawn(move || body(me))));
    }

    fn pass_message(store: Ordering) {
        let [data, flag] = [0, 0].map(AtomicU32::new);
        in_threads(2, |me| match me {
            0 => {
                data.store(1, Relaxed);
                flag.store(1, store);
            }
            _ => assert!(flag.load(Acquire) <= data.load(Relaxed)),
        });
    }

    #[test]
    fn a_lost_update_between_the_last_of_six_threads_is_refuted() {
        refute("breaks assertions", || {
            let count = AtomicU32::new(0);
            in_threads(6, |me| {
                if me >= 4 {
                    count.store(count.load(SeqCst) + 1, SeqCst);
                }
            });
            assert_eq!(count.load(SeqCst), 2);
        });
    }

    #[test]
    fn a_deadlock_is_refuted() {
        refute("is not deadlock-free", || {
            let locks = [Mutex::new(()), Mutex::new(())];
            in_threads(2, |me| drop((locks[me].lock(), locks[1 - me].lock())));
        });
    }

    #[test]
    fn a_relaxed_flag_is_refuted_and_a_released_one_is_not() {
        refute("breaks assertions", || pass_message(Relaxed));
        assert_eq!(fuzz(&mut fuzzer(|| pass_message(Release)), 5_000), None);
    }
}
