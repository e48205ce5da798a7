//! What the command says about a verdict.

use serde_json::{Value, json};

use super::{check, run};

const STALE_READ: &str = "\
0 :invoke :write 1
0 :ok :write 1
0 :invoke :write 2
1 :invoke :read nil
1 :ok :read 2
2 :invoke :read nil
2 :ok :read 1
0 :info :write :timed-out
";

#[test]
fn a_violation_shows_the_call_and_what_the_spec_allowed() {
    insta::assert_snapshot!(check("--model register", STALE_READ, 1));
}

#[test]
fn a_short_history_that_passes_shows_its_order() {
    let history = "A q.enq(1)\nB q.enq(2)\nA q:void\nB q:void\nA q.deq()\nA q:2";
    insta::assert_snapshot!(check("--model queue", history, 0));
}

#[test]
fn a_hint_is_given_only_if_it_makes_the_history_pass() {
    let nil_read = "A write(1):void; A read():nil";
    let txn = "A txn([[write x 1]]):[]; A txn([[read x] [read y]]):[1 0]";
    for (model, history, flags) in [
        ("register", nil_read, Some("--nil-read unknown")),
        ("register", &format!("{nil_read}; A read():2"), None),
        ("register", "A read():0", Some("--init 0")),
        (
            "register",
            "A read():\"it's\"",
            Some(r#"--init '"it'\''s"'"#),
        ),
        ("register", "A cas(4, 5):true", Some("--init 4")),
        ("register", "A read():0; A read():1", None),
        (
            "register",
            &format!("A read():0; {nil_read}"),
            Some("--init 0 --nil-read unknown"),
        ),
        ("multi-register", txn, Some("--init 0")),
        ("counter", "A read():3", Some("--init 3")),
    ] {
        let output = check(&format!("--model {model}"), history, 1);
        let hint = output
            .split_once("hint: try ")
            .and_then(|(_, hint)| hint.split(':').next());
        assert_eq!(hint, flags, "{output}");
    }
}

#[test]
fn long_and_hostile_text_stays_in_its_columns() {
    let (thread, value) = ("T".repeat(150), "値\\u001b[2J".repeat(200));
    let writes = (0..40).map(|index| format!("{thread}{index} append(k, \"{value}\"):void\n"));
    let output = check(
        "--model kv",
        &(writes.collect::<String>() + "A get(k):\"\""),
        1,
    );
    assert!(!output.contains(|c: char| c.is_control() && c != '\n'));
}

#[test]
fn help_fits_the_width() {
    assert!(check("--help", "", 0).contains("--nil-read"));
}

fn report(history: &str) -> Value {
    let ended = run(&["-", "--model", "register", "--json", "-"], history);
    let mut report: Value = serde_json::from_str(&ended.output).unwrap();
    assert!(
        report
            .as_object_mut()
            .unwrap()
            .remove("seconds")
            .unwrap()
            .is_f64()
    );
    report
}

#[test]
fn the_json_fields_are_pinned() {
    let expected = json!({
        "format": 1, "file": "standard input", "notation": "textbook", "model": "register",
        "init": null, "capacity": null, "nil_read": "value", "consistency": "linearizable",
        "verdict": "violated", "calls": 2, "pending": 0, "failed": 0, "threads": 2,
        "notes": [], "hints": [], "limit": null, "order": null,
        "witness": {
            "calls": [
                {"index": 0, "line": 1, "response_line": 2, "thread": "A", "call": "write(1)",
                 "result": "ok"},
                {"index": 1, "line": 3, "response_line": 3, "thread": "B", "call": "cas(1, 2)",
                 "result": "false"},
            ],
            "culprit": 1, "placed": [0], "unanswered": [], "allowed": ["true"],
        },
    });
    assert_eq!(report("A write(1)\nA:void\nB cas(1, 2):false"), expected);

    let passed = report("A read()\nB write(1):void\nA:1");
    assert_eq!(passed["verdict"], "holds");
    assert_eq!(
        passed["order"],
        json!([{"index": 1, "line": 2}, {"index": 0, "line": 1}])
    );
}

#[test]
fn a_history_with_no_answers_is_undecided() {
    let output = check(
        "--model register",
        "0 :invoke :write 1\n0 :fail :write 1",
        3,
    );
    assert!(output.contains("no call returned"), "{output}");
}

#[test]
fn a_json_file_comes_beside_the_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result.json");
    let ended = run(
        &["-", "--model", "queue", "--json", path.to_str().unwrap()],
        "A deq():1",
    );
    assert!(ended.output.starts_with("not linearizable"));
    let report: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert_eq!(report["verdict"], "violated");
}
