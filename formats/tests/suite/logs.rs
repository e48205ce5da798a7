//! Whole logs, with all that Jepsen prints before, during and after a run.

use linpoint_formats::Model;

use crate::calls;

const PREFIXES: [&str; 4] = [
    "INFO  LOGGER - ",
    "INFO [2019-03-01 10:00:00,123] jepsen worker 0 - LOGGER ",
    "2024-03-01 10:00:00,123{GMT}\tINFO\t[jepsen worker 0] LOGGER: ",
    "2024-03-01 10:00:00,123{GMT}\tINFO\t[jepsen worker 0] LOGGER: [ 2327886 ] ",
];
const RUN: &str = "@jepsen.util 0\t:invoke\t:write\t1\n@jepsen.util 0\t:ok\t:write\t1\n";
const CALLS: &str = "0 write(1)=ok 0..1";
const TEST_MAP: &str = r#"@jepsen.core Running test:
{:remote
 #jepsen.control.retry.Remote{:remote #jepsen.control.scp.Remote{:conn nil},
                              :retries 5 :ok :read}
 :name "a (test"
 :concurrency
 5
 :generator
 (jepsen.generator.Mix
  {:gens ({:type :invoke, :f :read, :value nil}
          {:type :invoke,
           :process 0
           :f :write}
          ...)})}

"#;
const ANALYSIS: &str = "@jepsen.core Run complete, writing
@jepsen.core Analyzing...
:world-size 2 :degenerate 2
Not linearizable. Linearizable prefix was:
0\t:invoke\t:write\t1
3
@jepsen.core {:valid? false,
 :final-paths
 ([{:op
    {:process 0, :type :invoke, :f :write, :value 1}}])}
";

/// In `log`, `@name` starts a line of the logger of that name.
fn in_every_layout(log: &str) -> [String; 4] {
    PREFIXES.map(|prefix| {
        let line = |line: &str| match line.strip_prefix('@').and_then(|line| line.split_once(' ')) {
            Some((logger, message)) => prefix.replace("LOGGER", logger) + message,
            None => line.to_owned(),
        };
        calls(
            Model::Register,
            log.split_inclusive('\n').map(line).collect::<String>(),
        )
    })
}

#[test]
fn what_looks_like_events_before_and_after_the_run_is_skipped() {
    for log in [
        [TEST_MAP, RUN, ""],
        ["", RUN, ANALYSIS],
        [TEST_MAP, RUN, ANALYSIS],
    ] {
        assert_eq!(in_every_layout(&log.concat()), [CALLS; 4]);
    }
}

#[test]
fn other_loggers_may_speak_of_calls() {
    let noise = "@jepsen.etcd.client 0 :write timed out\n@jepsen.core Process 0 crashed\n{:type :invoke,\n :f :write}\n@db.node Analyzing a table\n";
    let log = RUN.replacen('\n', &format!("\n{noise}"), 1);
    assert_eq!(in_every_layout(&log), [CALLS; 4]);
}

#[test]
fn damage_within_the_run_and_a_second_run_are_errors() {
    for (log, cause) in [
        (
            [TEST_MAP, &RUN.replace(":invoke", "invoke"), ANALYSIS].concat(),
            "expected `process",
        ),
        (
            [TEST_MAP, &RUN.replace(":ok", ":o"), ANALYSIS].concat(),
            "expected `process",
        ),
        (
            [TEST_MAP, RUN, ANALYSIS, TEST_MAP, RUN].concat(),
            "keep one run",
        ),
        ([TEST_MAP, RUN, TEST_MAP, RUN].concat(), "keep one run"),
        (
            format!("{RUN}@jepsen.util 1\t:invoke\t:write\t[1 2 ...]\n"),
            "not printed",
        ),
    ] {
        for error in in_every_layout(&log) {
            assert!(error.contains(cause), "{error}");
        }
    }
}

#[test]
fn a_last_line_that_is_cut_short_is_an_error() {
    for prefix in PREFIXES.map(|prefix| prefix.replace("LOGGER", "jepsen.util")) {
        let last = format!("{}1\t:invoke\t:read\tnil", prefix.replace("123", "456"));
        for cut in 1..last.len() {
            let log = format!("{prefix}0\t:invoke\t:write\t1\n{}", &last[..cut]);
            assert!(
                calls(Model::Register, &log).starts_with("line 2, "),
                "{log}"
            );
        }
    }
}

#[test]
fn a_log_in_json() {
    let line = |logger: &str, message: &str| {
        format!(
            r#"{{"@timestamp":"2024-03-01T10:00:00Z","message":"{message}","logger_name":"{logger}"}}"#
        ) + "\n"
    };
    let log = line(
        "jepsen.core",
        r"Running test:\n{:generator ({:type :invoke})}",
    ) + &line("jepsen.util", r"0\t:invoke\t:write\t1")
        + &line("jepsen.util", r"0\t:ok\t:write\t1");
    assert_eq!(calls(Model::Register, &log), CALLS);
    assert!(calls(Model::Register, &log[..log.len() - 9]).starts_with("line 3, "));
}
