//! What users stored with an earlier release still opens. Never edit these tokens: if one stops
//! replaying, so have theirs.

use std::collections::VecDeque;

use linpoint::spec::objects::queue::Queue;
use linpoint::sync::Mutex;
use linpoint::{Subject, Tracked, catalogue};

/// Every witness of the catalogue under shuttle and loom, with the seeds 0 and 1, at d18f2f8.
const FORMAT_1: &str = include_str!("tokens-format-1.tsv");

/// What the token shows now: the claim that it refutes, and its witness's threads and calls.
fn replay(name: &str, token: &str) -> Result<[String; 3], String> {
    let mut subjects = catalogue::subjects().into_iter();
    let subject = subjects.find(|subject| subject.declaration().name == name);
    let report = subject.ok_or("the subject is gone")?.replay(token);
    let report = report.map_err(|error| error.to_string())?;
    let finding = &report.findings()[0];
    let witness = finding.witness().ok_or("it refutes nothing")?;
    let (threads, calls) = (witness.threads(), witness.calls());
    Ok([
        finding.claim.to_string(),
        threads.to_string(),
        calls.to_string(),
    ])
}

#[test]
fn every_token_of_format_1_shows_its_witness() {
    let mut lost = Vec::new();
    for row in FORMAT_1.lines().skip(1) {
        let [name, claim, threads, calls, token] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row} has not five fields");
        };
        let shown = replay(name, token);
        if shown
            .as_ref()
            .ok()
            .is_none_or(|shown| *shown != [claim, threads, calls])
        {
            lost.push(format!("{row}: {shown:?}"));
        }
    }
    assert!(lost.is_empty(), "{}", lost.join("\n"));
}

/// Tokens and the folders of saved failures go by the name.
#[test]
fn a_default_name_has_the_released_paths_of_our_types() {
    struct Locked<T>(T);

    impl Queue<Tracked> for Locked<Mutex<VecDeque<Tracked>>> {
        fn enq(&self, item: Tracked) {
            self.0.lock().unwrap().push_back(item);
        }

        fn deq(&self) -> Option<Tracked> {
            self.0.lock().unwrap().pop_front()
        }
    }

    let subject = Subject::queue(|| Locked(Mutex::default()));
    let name = subject.declaration().name.clone();
    std::mem::forget(subject);
    for path in [
        "<linpoint_sync::model::blocking::Mutex<",
        "<linpoint::object::item::Tracked>",
    ] {
        assert!(name.contains(path), "{name}");
    }
}
