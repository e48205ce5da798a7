//! A subject that panics, hangs or crashes is that subject's result, and the others still run.
//!
//! This binary is both the test and, when it is started again by itself, the `linpoint` command
//! over a catalogue of such subjects. It answers `--list` as cargo-nextest expects.

use std::env;
use std::process::{Command, ExitCode};

use linpoint::Property::Linearizable;
use linpoint::Subject;
use linpoint::spec::objects::counter::Counter;
use linpoint::sync::atomic::{AtomicU64, Ordering};
use serde_json::Value;

const AS_COMMAND: &str = "MISBEHAVING_AS_COMMAND";
const NAME: &str = "each_misbehaviour_is_one_subjects_result";

/// It calls its function in its third increment.
struct Troubled(AtomicU64, fn());

impl Counter for Troubled {
    fn increment(&self) -> u64 {
        let seen = self.0.fetch_add(1, Ordering::SeqCst);
        if seen == 2 {
            self.1();
        }
        seen
    }

    fn read(&self) -> u64 {
        self.0.load(Ordering::SeqCst)
    }
}

/// A subject's name, its trouble, its verdict, and part of the reason.
type Case = (&'static str, fn(), &'static str, &'static str);

const CASES: [Case; 5] = [
    ("aborts", || std::process::abort(), "undecided", "crashed"),
    ("exits", || std::process::exit(0), "undecided", "crashed"),
    (
        "hangs",
        || loop {
            std::thread::park()
        },
        "undecided",
        "hung",
    ),
    ("panics", || panic!("oh no"), "violated", "oh no"),
    ("works", || (), "holds", "scenarios"),
];

fn subjects() -> Vec<Subject> {
    let subject = |(name, trouble, ..): Case| {
        Subject::counter(move || Troubled(AtomicU64::new(0), trouble))
            .named(name)
            .holds([Linearizable])
    };
    CASES.map(subject).into()
}

fn main() -> ExitCode {
    let has = |flag: &str| env::args().any(|argument| argument == flag);
    if env::var_os(AS_COMMAND).is_some() {
        return linpoint::cli::main(subjects);
    } else if has("--list") || has("--ignored") {
        if !has("--ignored") {
            println!("{NAME}: test");
        }
        return ExitCode::SUCCESS;
    }
    let mut command = Command::new(env::current_exe().unwrap());
    let output = command
        .args(["conformance", "--json", "-"])
        .env(AS_COMMAND, "")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    let document: Value = serde_json::from_slice(&output.stdout).unwrap();
    for (name, _, verdict, reason) in CASES {
        let mut results = document["results"].as_array().unwrap().iter();
        let result = results
            .find(|result| result["subject"] == name && result["property"] == "linearizable")
            .unwrap();
        assert!(
            result["verdict"] == verdict && result.to_string().contains(reason),
            "{result}"
        );
    }
    println!("test {NAME} ... ok");
    ExitCode::SUCCESS
}
