//! `conformance`, `classify`, `list` and `replay`, as scripts and people use them.

use linpoint::spec::Property;
use linpoint::{Claim, catalogue};
use serde_json::{Value, json};

use crate::command::linpoint;

fn result<'a>(results: &'a [Value], property: &str) -> &'a Value {
    results
        .iter()
        .find(|result| result["property"] == property)
        .expect("a result")
}

fn token(result: &Value) -> &str {
    result["witness"]["replay"].as_str().expect("a token")
}

#[test]
fn a_failure_is_shrunk_and_replays_in_a_new_process() {
    let run = linpoint("conformance queue/iqueue --seed 7 --json -");
    assert_eq!(run.code, 0);
    let results = run.results();
    let refuted = result(&results, "linearizable");
    for (field, expected) in [
        ("declared", "fails"),
        ("verdict", "violated"),
        ("engine", "shuttle"),
    ] {
        assert_eq!(refuted[field], expected);
    }
    assert_eq!(
        [&refuted["witness"]["threads"], &refuted["witness"]["calls"]],
        [2, 3]
    );
    for result in results
        .iter()
        .filter(|result| result["verdict"] == "violated")
    {
        let replay = linpoint(&format!("replay {} --json -", token(result)));
        assert_eq!(replay.code, 1);
        assert_eq!(replay.results()[0]["witness"], result["witness"]);
    }
    let text = linpoint(&format!("replay {}", token(refuted))).stdout;
    for part in [
        "is not linearizable",
        "the spec allows deq() to answer only",
        "iqueue.rs:",
        "load head#",
    ] {
        assert!(text.contains(part), "{text} lacks {part}");
    }
}

#[test]
fn a_livelock_of_two_threads_is_told_in_forty_lines() {
    let results = linpoint("conformance lock/lock-one --engine shuttle --json -").results();
    let text = linpoint(&format!(
        "replay {}",
        token(result(&results, "deadlock-free"))
    ))
    .stdout;
    assert!(
        text.lines().count() <= 40 && text.lines().all(|line| line.chars().count() <= 100),
        "{text}"
    );
    assert!(
        text.contains("T0 starves") && text.contains("T1 starves") && text.contains("1,000 times"),
        "{text}"
    );
}

#[test]
fn a_seed_gives_the_same_results_with_any_number_of_jobs() {
    let results = |jobs: u8| {
        let mut results = linpoint(&format!(
            "conformance counter/racy lock/lock-one --engine shuttle --jobs {jobs} --json -"
        ))
        .results();
        results
            .iter_mut()
            .for_each(|result| result["seconds"] = Value::Null);
        results
    };
    assert_eq!(results(1), results(2));
}

#[test]
fn bad_usage_gets_a_clear_error_and_exit_2() {
    let cases = [
        ("conformance lock/petersen", "did you mean lock/peterson"),
        ("list treiber", "stack/treiber"),
        ("conformance --seed x", "--seed"),
        ("conformance --jobs 0", "--jobs"),
        ("conformance --budget soon", "--budget"),
        ("conformance --engine spin", "shuttle"),
        (
            "conformance crossbeam/ --engine shuttle",
            "can judge no claim",
        ),
        ("conformance --json no/such/folder/out.json", "cannot write"),
        ("classify", "FILTER"),
        ("replay nonsense", "not a replay token"),
        ("replay lp1AAAAAAAA", "cut short"),
    ];
    for (line, expected) in cases {
        let output = linpoint(line);
        assert_eq!((output.code, &output.stdout[..]), (2, ""), "{line}");
        assert!(
            output.stderr.contains(expected),
            "{line}: {}",
            output.stderr
        );
    }
}

#[test]
fn a_budget_that_runs_out_is_undecided_and_exit_3() {
    let output = linpoint("conformance counter/cas --budget 0s --json -");
    assert_eq!(output.code, 3);
    assert!(
        output
            .results()
            .iter()
            .all(|result| result["verdict"] == "undecided")
    );
}

#[test]
fn a_filter_is_a_whole_name_before_it_is_a_prefix() {
    let names = |filter: &str| {
        let listing: Value =
            serde_json::from_str(&linpoint(&format!("list {filter} --json -")).stdout).unwrap();
        listing["subjects"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["subject"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(names("lock/peterson"), [json!("lock/peterson")]);
    assert_eq!(
        names("lock/lock-"),
        [json!("lock/lock-one"), json!("lock/lock-two")]
    );
}

#[test]
fn a_classification_names_the_strongest_and_obeys_the_implications() {
    let expected: [(&str, &[&str]); 2] = [
        (
            "counter/cas",
            &["linearizable", "lock-free", "wait-free:read"],
        ),
        (
            "lock/test-and-set",
            &["mutual-exclusion", "deadlock-free", "wait-free:unlock"],
        ),
    ];
    for (name, strongest) in expected {
        let subject = catalogue::subjects()
            .into_iter()
            .find(|subject| subject.declaration().name == name)
            .unwrap();
        let report = subject.engine(linpoint::Engine::Shuttle).classify();
        assert_eq!(
            report
                .strongest()
                .iter()
                .map(Claim::to_string)
                .collect::<Vec<_>>(),
            strongest
        );
        assert!(
            Property::PROGRESS
                .iter()
                .all(|property| report.finding(*property).is_some())
        );
        for stronger in report.findings() {
            assert!(stronger.survived() || stronger.witness().is_some());
            for weaker in report
                .findings()
                .iter()
                .filter(|weaker| stronger.claim.implies(weaker.claim))
            {
                assert!(
                    !stronger.survived() || weaker.survived(),
                    "{name}: {} without {}",
                    stronger.claim,
                    weaker.claim
                );
            }
        }
    }
}

/// Claims of the shared table that a witness refutes, so that the catalogue must declare them to fail.
/// In the generic dual, an enqueue can abort a dequeue's placeholders for ever.
const REFUTED: [(&str, &str); 1] = [("queue/generic-dual", "deadlock-free")];

#[test]
fn the_catalogue_declares_every_row_of_the_shared_table() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/catalogue.tsv");
    let Ok(table) = std::fs::read_to_string(path) else {
        return println!("skipped: there is no {path}");
    };
    let listing: Value = serde_json::from_str(&linpoint("list --json -").stdout).unwrap();
    let mut missing = Vec::new();
    for row in table
        .lines()
        .skip(1)
        .map(|line| line.split('\t').collect::<Vec<_>>())
    {
        let entry = listing["subjects"]
            .as_array()
            .unwrap()
            .iter()
            .find(|entry| entry["subject"] == row[0]);
        for (verb, claims) in [("holds", row[3]), ("fails", row[4])] {
            let is_declared = |claim: &&str| {
                let is_refuted = REFUTED.contains(&(row[0], *claim));
                let verb = if is_refuted { "fails" } else { verb };
                entry.is_some_and(|entry| entry[verb].as_array().unwrap().contains(&json!(claim)))
            };
            missing.extend(
                claims
                    .split_whitespace()
                    .filter(|claim| !is_declared(claim))
                    .map(|claim| format!("{} {verb} {claim}", row[0])),
            );
        }
    }
    assert_eq!(missing, [""; 0]);
}
