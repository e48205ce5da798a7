//! The flags for reports and CI. `.ci/pages` tests the pages in a browser.

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::command::linpoint;

const QUICK: &str = "counter/racy stack/unsynchronized --engine shuttle";

fn token(subject: &str, property: &str) -> String {
    let results = linpoint(&format!("conformance {subject} --engine shuttle --json -")).results();
    let result = results.iter().find(|result| result["property"] == property);
    let token = result.expect("the property")["witness"]["replay"].as_str();
    token.expect("a witness").to_owned()
}

fn inside(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).display().to_string()
}

#[test]
fn shards_together_give_the_unsharded_results_and_one_may_be_empty() {
    let results = |shard: &str| {
        let output = linpoint(&format!("conformance {QUICK} --seed 5 --json - {shard}"));
        assert_eq!(output.code, 0, "{}", output.stderr);
        let mut results = output.results();
        results
            .iter_mut()
            .for_each(|result| result["seconds"] = Value::Null);
        Vec::from_iter(results.iter().map(Value::to_string))
    };
    let shards = [1, 2, 3].map(|index| results(&format!("--shard {index}/3")));
    assert_eq!(shards.each_ref().map(Vec::is_empty), [false, false, true]);
    assert_eq!(shards.concat(), results(""));
}

#[test]
fn bad_shards_and_paths_are_refused_before_any_search() {
    let folder = TempDir::new().unwrap();
    let (file, lost) = (inside(&folder, "file"), inside(&folder, "no/such"));
    fs::write(&file, "mine").unwrap();
    for (flags, cause) in [
        ("--shard 0/2".to_owned(), "I from 1 to N"),
        ("--shard 3/2".to_owned(), "I from 1 to N"),
        ("--shard 2".to_owned(), "I from 1 to N"),
        (format!("--junit {lost}"), "cannot write"),
        (format!("--html {file}"), "cannot make the folder"),
        (format!("--json {file} --junit {file}"), "would overwrite"),
        ("--json - --junit -".to_owned(), "would overwrite"),
    ] {
        let output = linpoint(&format!("conformance {flags}"));
        assert!(
            output.code == 2 && output.stderr.contains(cause),
            "{flags}: {}",
            output.stderr
        );
    }
    assert_eq!(fs::read_to_string(file).unwrap(), "mine");
}

#[test]
fn junit_passes_a_declared_failure_and_does_not_pass_an_undecided_claim() {
    let xml = linpoint("conformance counter/racy --engine shuttle --junit -").stdout;
    assert!(xml.contains(r#"failures="0" errors="0""#), "{xml}");
    assert!(
        xml.contains("<system-out>counter/racy is not linearizable"),
        "{xml}"
    );
    let output = linpoint("conformance counter/cas --engine shuttle --budget 0s --junit -");
    let count = |tag: &str| output.stdout.matches(tag).count();
    assert_eq!(output.code, 3);
    assert!(count("<testcase ") > 0 && count("<testcase ") == count("<error "));
    assert_eq!(count("<error "), count(r#" type="undecided""#));
}

#[test]
fn every_link_of_the_pages_leads_to_a_page() {
    let folder = TempDir::new().unwrap();
    let site = inside(&folder, "new/site");
    let output = linpoint(&format!(
        "classify counter/racy --engine shuttle --html {site}"
    ));
    assert_eq!(output.code, 0, "{}", output.stderr);
    let mut witnesses = 0;
    for entry in fs::read_dir(&site).unwrap() {
        let page = fs::read_to_string(entry.unwrap().path()).unwrap();
        witnesses += usize::from(page.contains("the spec expects <code>"));
        for link in page
            .split("href=\"")
            .skip(1)
            .filter_map(|rest| rest.split('"').next())
        {
            assert!(fs::exists(format!("{site}/{link}")).unwrap(), "{link}");
        }
    }
    assert!(witnesses > 0);
}

#[test]
fn check_finds_the_violation_in_an_exported_witness() {
    let folder = TempDir::new().unwrap();
    let (file, page) = (inside(&folder, "history.txt"), inside(&folder, "page.html"));
    for (subject, property) in [
        ("queue/spsc-two-producers", "linearizable"),
        ("register/replicated-pair", "sequentially-consistent"),
        ("lock/fast-path", "mutual-exclusion"),
    ] {
        let token = token(subject, property);
        let replay = linpoint(&format!("replay {token} --export {file} --html {page}"));
        assert_eq!(replay.code, 1, "{}", replay.stderr);
        assert!(
            replay.stdout.ends_with(&format!("linpoint check {file}\n")),
            "{}",
            replay.stdout
        );
        assert!(fs::read_to_string(&page).unwrap().contains(&token));
        assert_eq!(
            linpoint(&format!("check {file} --html {page}")).code,
            1,
            "{subject}"
        );
        assert!(
            fs::read_to_string(&page)
                .unwrap()
                .contains("history.txt is not ")
        );
    }
    let history = fs::read(&file).unwrap();
    assert_eq!(linpoint(&format!("check {file} --html {file}")).code, 2);
    assert_eq!(fs::read(&file).unwrap(), history);
}

#[test]
fn an_object_with_no_model_is_not_exported() {
    let folder = TempDir::new().unwrap();
    let (file, token) = (
        inside(&folder, "history.txt"),
        token("snapshot/single-collect", "linearizable"),
    );
    let output = linpoint(&format!("replay {token} --export {file}"));
    assert!(
        output.code == 2 && output.stderr.contains("has no model"),
        "{}",
        output.stderr
    );
    assert!(!fs::exists(file).unwrap());
}

#[test]
fn a_very_long_history_is_drawn_in_part_around_its_violation() {
    let folder = TempDir::new().unwrap();
    let file = inside(&folder, "long.txt");
    let rounds = "A write(2)\nA: void\n".repeat(30_000);
    fs::write(
        &file,
        format!("B write(1)\nB: void\n{rounds}B read()\nB: 1\n"),
    )
    .unwrap();
    let page = linpoint(&format!("check {file} --model register --html -")).stdout;
    assert!(page.contains("of the 30,002 calls, around the violation"));
    assert_eq!(page.matches(r#""is_culprit":true"#).count(), 1);
}

#[test]
fn no_color_beats_a_forced_colour() {
    let is_coloured = |no_color: &str| {
        let output = Command::new(env!("CARGO_BIN_EXE_linpoint"))
            .args(["conformance", "counter/racy", "--budget", "0s"])
            .envs([("CLICOLOR_FORCE", "1"), ("NO_COLOR", no_color)])
            .output();
        output.unwrap().stdout.contains(&0x1b)
    };
    assert_eq!((is_coloured(""), is_coloured("1")), (true, false));
}

#[test]
fn help_has_examples_and_completions_have_the_flags() {
    for command in [
        "",
        "conformance",
        "classify",
        "list",
        "replay",
        "check",
        "completions",
    ] {
        let help = linpoint(&format!("{command} --help")).stdout;
        assert!(help.contains("Examples:"), "{command}");
    }
    let script = linpoint("completions bash").stdout;
    assert!(script.contains("--shard") && !script.contains("worker"));
}

/// Ctrl-C goes to the whole group, and `kill` to the command alone.
#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_run_reports_what_it_knows() {
    use std::os::unix::process::CommandExt;
    use std::process::Stdio;

    for (signal, group) in [("INT", "-"), ("TERM", "")] {
        let line = "conformance counter/ --engine shuttle --jobs 1 --budget 1h --json -";
        let run = Command::new(env!("CARGO_BIN_EXE_linpoint"))
            .args(line.split(' '))
            .process_group(0)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let has_worker = || {
            let threads = fs::read_dir(format!("/proc/{}/task", run.id())).unwrap();
            let mut children = threads.flat_map(|thread| fs::read(thread?.path().join("children")));
            children.any(|children| !children.is_empty())
        };
        // Some kernels list no children. There the wait is simply long enough.
        for _ in (0..5000).take_while(|_| !has_worker()) {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        let kill = format!("kill -s {signal} -- {group}{}", run.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );

        let output = run.wait_with_output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("Interrupted"));
        let document: Value = serde_json::from_slice(&output.stdout).unwrap();
        let results = document["results"].as_array().unwrap();
        let reasons = Vec::from_iter(
            results
                .iter()
                .filter_map(|result| result["reason"].as_str()),
        );
        assert!(
            reasons
                .iter()
                .all(|reason| *reason == "the run was interrupted"),
            "{reasons:?}"
        );
        // If the signal comes as late as overtime, every claim is decided.
        assert_eq!(
            output.status.code(),
            Some(if reasons.is_empty() { 0 } else { 3 })
        );
        assert!(results.len() > 10);
    }
}
