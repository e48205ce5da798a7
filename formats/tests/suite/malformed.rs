//! Bad input names its line and its cause, and never becomes a history.

use linpoint_formats::{MAX_DEPTH, Model};

use crate::{SAMPLES, calls, read};

#[track_caller]
fn check(file: impl AsRef<[u8]>, line: usize, cause: &str) {
    let error = calls(Model::Register, file);
    let is_right = error.starts_with(&format!("line {line}, ")) && error.contains(cause);
    assert!(is_right, "{error}");
}

#[test]
fn files_with_no_calls() {
    for empty in ["", " \n\n", "\u{feff}", "; a comment\n", "[]", "(\n)"] {
        check(empty, 1, "empty");
    }
    check("hello\nworld", 1, "no events");
    check("{:process :nemesis :type :info :f :start}", 1, "no calls");
    check(b"\x1f\x8b\x08", 1, "compressed");
    check(b"A read()\n\0", 2, "not a text file");
    check(b"\xff\xfeA\0\n\0B", 2, "UTF-16");
}

#[test]
fn events_that_do_not_pair() {
    check("0 :invoke :read nil\n1 :ok :read 1", 2, "no open call");
    check("0 :invoke :read nil\n1 :info :write 1", 2, "no open call");
    check("0 :invoke :read nil\n0 :invoke :read nil", 2, "still open");
    check("0 :invoke :read nil\n0 :ok :write 1", 2, "another method");
    check("0 :invoke :write 1\n0 :ok :write 2", 2, "of its invocation");
    check("A r.read()\nA s:1", 2, "another object");
    check("A r.read()\nB r:1", 2, "no open call");
    check("A r.write(1)\nA r:1", 2, "cannot answer");
}

#[test]
fn calls_that_the_model_lacks() {
    check("0 :invoke :enqueue 1", 1, "the queue model has one");
    check("0 :invoke :cas 1", 1, "[old new]");
    check("A r.read(1)", 1, "takes no argument");
}

#[test]
fn damaged_events() {
    let damaged = |sample: usize, from, to| SAMPLES[sample].replacen(from, to, 1);
    check(damaged(0, ":ok", ":okay"), 3, "invoke, ok, fail or info");
    check(damaged(0, ":process 1, ", ""), 2, "no `process`");
    check(damaged(0, "nil}", "nil"), 2, "never closed");
    check(damaged(0, "{:process 1", ":process 1"), 2, "in braces");
    check(damaged(0, ":f :read", ":f :read :f :write"), 2, "twice");
    check(damaged(1, "}]", "}"), 1, "cut short");
    check(damaged(2, "null", "nul"), 2, "invalid JSON");
    check(damaged(4, ":ok", "ok"), 3, "expected `process");
    check(damaged(4, "nil\n", "nil "), 2, "end of the line");
    check(damaged(5, "read()", "read("), 2, "never closed");
}

#[test]
fn a_file_cut_inside_an_event_is_refused() {
    for sample in &SAMPLES[..4] {
        let (start, end) = (sample.rfind('{').unwrap(), sample.rfind('}').unwrap());
        for cut in start + 1..=end {
            let file = &sample[..cut];
            assert!(read(Model::Register, file).is_err(), "{file}");
        }
    }
}

#[test]
fn nesting_is_taken_up_to_the_limit() {
    for template in [
        "{:process 0 :type :invoke :f :write :value @}",
        "{:process 0 :type :invoke :f :read :error @}",
        r#"{"process": 0, "type": "invoke", "f": "write", "value": @}"#,
        "0 :invoke :write @",
        "A write(1):void\nA write(@)",
    ] {
        let nested = |depth| template.replace('@', &("[".repeat(depth) + &"]".repeat(depth)));
        assert!(read(Model::Register, nested(MAX_DEPTH)).is_ok());
        for depth in [MAX_DEPTH + 1, 100_000] {
            check(nested(depth), template.lines().count(), "limit of 64");
        }
    }
}

#[test]
fn an_error_cannot_drive_the_terminal() {
    let error = calls(Model::Register, "\x1b]0;title\x07");
    assert!(!error.contains(char::is_control), "{error:?}");
}
