//! The workloads, folders and batches of real test runs.

use std::fs;

use serde_json::Value;

use super::{check, run};

/// Jepsen's log lines, from calls such as `0 add 1 1`: a process, a method and two values, with `_`
/// for a space.
fn log(calls: &str) -> String {
    let events = |call: &str| {
        let [process, f, invoked, completed] = call.split_whitespace().collect::<Vec<_>>()[..]
        else {
            panic!("{call:?} does not have four parts");
        };
        format!("{process} :invoke :{f} {invoked}\n{process} :ok :{f} {completed}\n")
            .replace('_', " ")
    };
    calls.split(';').map(events).collect()
}

#[test]
fn each_workload_passes_one_answer_and_refutes_another() {
    let appends = "0 txn [[:append_1_5]] [[:append_1_5]]; 0 txn [[:append_1_6]] [[:append_1_6]]; 1 txn [[:r_1_nil]]";
    for (flags, start, right, wrong) in [
        ("set", "0 add 1 1; 0 add 2 2; 1 read nil", "#{2_1}", "#{2}"),
        (
            "queue",
            "0 enqueue 1 1; 0 enqueue 2 2; 1 drain nil",
            "[1_2]",
            "[2_1]",
        ),
        (
            "queue",
            "0 enqueue 1 1; 0 enqueue 2 2; 1 drain nil",
            "[1_2]",
            "[1]",
        ),
        (
            "kv --init nil",
            "0 put [1_2] [1_2]; 0 delete [1_nil] [1_nil]; 1 get [1_nil]",
            "[1_nil]",
            "[1_2]",
        ),
        ("list-append", appends, "[[:r_1_[5_6]]]", "[[:r_1_[5]]]"),
        (
            "multi-register --consistency serializable",
            appends,
            "[[:r_1_[5]]]",
            "[[:r_1_[6_5]]]",
        ),
    ] {
        check(
            &format!("--model {flags}"),
            &log(&format!("{start} {right}")),
            0,
        );
        check(
            &format!("--model {flags}"),
            &log(&format!("{start} {wrong}")),
            1,
        );
    }
}

#[test]
fn drains_that_overlap_share_the_items_but_each_keeps_their_order() {
    let drained = |first: &str| {
        log("0 enqueue 1 1; 0 enqueue 2 2; 0 enqueue 3 3")
            + &format!(
                "1 :invoke :drain nil\n2 :invoke :drain nil\n2 :ok :drain [2]\n1 :ok :drain {first}\n"
            )
    };
    check("--model queue", &drained("[1 3]"), 0);
    check("--model queue", &drained("[3 1]"), 1);
}

#[test]
fn a_violation_points_to_its_likely_cause() {
    let failed = "1 :invoke :write 638\n1 :fail :write 638\n2 :invoke :read nil\n2 :ok :read 638\n";
    assert!(check("--model register", failed, 1).contains("write(638) on line 1"));
    let written_too = format!("{}{failed}", log("0 write 638 638; 0 write 1 1"));
    assert!(!check("--model register", &written_too, 1).contains("marked as failed"));
    assert!(
        check(
            "--model set",
            &log("0 add 1 1; 0 add 2 2; 1 read nil #{2}"),
            1
        )
        .contains("lacks 1.")
    );
    assert!(check("--model kv", &log("0 get [1_nil] [1_nil]"), 1).contains("try --init nil"));
}

#[test]
fn several_files_exit_with_the_first_of_2_1_3_and_0() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["A deq():nil", "A deq():1", "hello", "A deq()"].map(|history| {
        let path = folder.path().join(format!(
            "{}.txt",
            history.len() + history.matches('(').count()
        ));
        fs::write(&path, history).unwrap();
        path.to_str().unwrap().to_owned()
    });
    let [passes, fails, refused, undecided] = paths.each_ref().map(String::as_str);
    for (files, code) in [
        (&[passes, passes][..], 0),
        (&[undecided, passes], 3),
        (&[undecided, fails, passes], 1),
        (&[refused, undecided, fails, passes], 2),
    ] {
        let ended = run(&[files, &["--model", "queue"]].concat(), "");
        assert_eq!(ended.code, code, "{}", ended.output);
        assert!(
            ended
                .output
                .contains(&format!("{} histories: ", files.len()))
        );
    }
    let ended = run(&[fails, passes, "--model", "queue", "--json", "-"], "");
    let report: Value = serde_json::from_str(&ended.output).unwrap();
    assert_eq!(report["files"][0]["verdict"], "violated");
    assert_eq!(report["summary"]["holds"], 1);
    assert_eq!(
        run(&[fails, passes, "--model", "queue", "--json", passes], "").code,
        2
    );
}

#[test]
fn the_clients_of_an_etcd_report_are_one_history() {
    let put = r#"{"ClientId":1,"Input":{"Type":"txn","Txn":{"OperationsOnSuccess":[{"Type":"put-operation","Put":{"Key":"a","Value":{"Value":"1"}}}]}},"Call":1,"Output":{"Txn":{"Results":[{}]},"Revision":2},"Return":2}"#;
    let get = r#"{"ClientId":2,"Input":{"Type":"range","Range":{"Start":"a"}},"Call":3,"Output":{"Range":{"KVs":[{"Key":"a","Value":{"Value":"1"},"ModRevision":2}],"Count":1},"Revision":2},"Return":4}"#;
    let folder = tempfile::tempdir().unwrap();
    let files = [("client-1", put), ("client-2", get)].map(|(client, record)| {
        let file = folder.path().join(client).join("operations.json");
        fs::create_dir(file.parent().unwrap()).unwrap();
        fs::write(&file, record).unwrap();
        file.to_str().unwrap().to_owned()
    });
    assert_eq!(run(&[folder.path().to_str().unwrap()], "").code, 0);
    assert_eq!(run(&[&files[0], &files[1]], "").code, 0);
    assert!(check("--model kv", get, 2).contains("one client"));
    check(
        "--model kv",
        &format!("{put}\n{}", get.replace(r#""Value":"1""#, r#""Value":"2""#)),
        1,
    );
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_undecided() {
    let endless = r#"ulimit -d 100000; yes 'A deq():nil' | "$0" check - --model queue"#;
    let mut shell = std::process::Command::new("sh");
    let ended = shell
        .args(["-c", endless, env!("CARGO_BIN_EXE_linpoint")])
        .output()
        .unwrap();
    assert_eq!(ended.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("no memory left"));
}
