//! Each flag reaches the checker, and each outcome has its exit code.

use std::fs;

use super::{check, run};

#[test]
fn every_model_passes_one_answer_and_refutes_another() {
    for (model, start, right, wrong) in [
        ("register", "A write(1):void; B read():", "1", "2"),
        (
            "CAS-Register",
            "A write(1):void; B cas(1, 2):",
            "true",
            "false",
        ),
        (
            "multi-register",
            "A txn([[write x 1] [read x]]):",
            "[1]",
            "[2]",
        ),
        (
            "kv",
            r#"A append(k, "a"):void; B get(k):"#,
            r#""a""#,
            r#""""#,
        ),
        ("queue", "A enq(1):void; A enq(2):void; B deq():", "1", "2"),
        (
            "stack",
            "A push(1):void; A push(2):void; B pop():",
            "2",
            "1",
        ),
        ("set", "A add(1):true; B contains(1):", "true", "false"),
        ("counter", "A add(2):void; B read():", "2", "0"),
        ("mutex", "A lock():void; B ", "unlock():void", "lock():void"),
        ("queue", "A p.enq(1):void; B q.deq():", "nil", "1"),
    ] {
        check(&format!("--model {model}"), &format!("{start}{right}"), 0);
        check(&format!("--model {model}"), &format!("{start}{wrong}"), 1);
    }
}

#[test]
fn each_of_these_flags_makes_a_history_pass() {
    let stale = "A write(1):void; B read():nil";
    let flicker = "A write(1); B read():1; B read():nil; A:void";
    let garbage = "A write(1); B read():7; A:void";
    let stale_txn = "A txn([[write x 1]]):[]; B txn([[read x]]):[nil]";
    for (model, flag, history) in [
        ("register", "--init -1", "A read():-1"),
        ("register", "--nil-read unknown", stale),
        ("register", "--consistency sequentially-consistent", stale),
        ("register", "--consistency quiescently-consistent", flicker),
        ("register", "--consistency regular", flicker),
        ("register", "--consistency safe", garbage),
        ("multi-register", "--consistency serializable", stale_txn),
        ("multi-register", "--nil-read unknown", stale_txn),
        ("multi-register", "--init {:x,3}", "A txn([[read x]]):[3]"),
        ("multi-register", "--init 3", "A txn([[read x]]):[3]"),
        ("kv", r#"--init {"k":"v"}"#, r#"A get("k"):"v""#),
        ("queue", "--init [1,2]", "A deq():1"),
        ("stack", "--init [1,2]", "A pop():2"),
        ("set", "--init #{1,2}", "A add(2):false"),
        ("counter", "--init 5", "A read():5"),
        ("queue", "--capacity 1", "A enq(1):void; A enq(2):full"),
        ("stack", "--capacity 1", "A push(1):void; A push(2):full"),
        ("mutex", "--capacity 2", "A lock():void; B lock():void"),
    ] {
        check(&format!("--model {model}"), history, 1);
        check(&format!("--model {model} {flag}"), history, 0);
    }
    check("--model register --consistency regular", garbage, 1);
    check(
        "--model multi-register --consistency strictly-serializable",
        stale_txn,
        1,
    );
}

#[test]
fn an_exported_history_needs_no_flags_and_yields_to_them() {
    let file = "# linpoint history, format 1\n# model: queue\n# capacity: 0\nA enq(1)\nA: full";
    check("", file, 0);
    check("--capacity 1", file, 1);
    assert!(check("--model stack", file, 2).contains("line 4"));
}

#[test]
fn bad_input_gets_its_cause_and_no_verdict() {
    for (flags, history, cause) in [
        ("", "A read():1", "--model is needed"),
        (
            "--model queue",
            "",
            "standard input: line 1, column 1: the history is empty",
        ),
        ("--model queue", "A deq()\nB:1", "line 2, column 1"),
        ("--model queue", "A push(1)", "the stack model has one"),
        ("--model queue --init 3", "A deq()", "must be a list"),
        (
            "--model queue --init [1,2] --capacity 1",
            "A deq()",
            "fits its capacity",
        ),
        ("--model register --init [1", "A read()", "--init: line 1"),
        (
            "--model register --capacity 1",
            "A read()",
            "--capacity is for",
        ),
        ("--model counter", "A read():0\nA add(x)", "line 2"),
        ("--model queue --consistency safe", "A deq():1", "registers"),
        ("--model queue --timeout soon", "A deq()", "--timeout"),
    ] {
        let output = check(flags, history, 2);
        assert!(
            output.starts_with("error: ") && output.contains(cause),
            "{output}"
        );
    }
}

#[test]
fn files_that_are_missing_too_large_or_about_to_be_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("history.edn");
    let name = path.to_str().unwrap();
    let refuses = |flags: &[&str], cause: &str| {
        let ended = run(&[&[name, "--model", "queue"], flags].concat(), "");
        assert!(
            ended.code == 2 && ended.output.contains(cause),
            "{}",
            ended.output
        );
    };
    refuses(&[], name);
    fs::write(&path, "A deq():nil").unwrap();
    refuses(&["--json", name], "overwrite");
    assert_eq!(fs::read_to_string(&path).unwrap(), "A deq():nil");
    let sparse = fs::File::create(&path).unwrap();
    sparse.set_len(linpoint_formats::MAX_BYTES + 1).unwrap();
    refuses(&[], "limit of 1 GiB");
}

#[test]
fn a_limit_gives_undecided() {
    // No subset of these even numbers has an odd sum, and the search has to try them all.
    let adds: String = (1..50)
        .map(|bit| {
            format!(
                "T{bit} add({})\n",
                (1_u64 << 40) + (1 << (bit % 37 + 1)) + 2 * bit
            )
        })
        .collect();
    let history = adds + &format!("A read():{}", (25_u64 << 40) + (1 << 36) + 1);
    for limit in ["--timeout 10ms", "--max-memory 1.0 MiB"] {
        let flag = limit.replace(" MiB", "MiB");
        let output = check(&format!("--model counter {flag}"), &history, 3);
        assert!(
            output.starts_with("undecided") && output.contains(limit),
            "{output}"
        );
    }
}
