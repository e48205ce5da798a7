//! What a pass says about its own limits, and the passes that must not be given.

use linpoint::Property::{DeadlockFree, Linearizable, MemorySafe, RaceFree};
use linpoint::sync::atomic::{AtomicU64, Ordering::SeqCst};
use linpoint::{Engine, Verdict};
use serde_json::Value;

use crate::command::{assert_says, linpoint};
use crate::counters::counter;

const WAITS: &str = "waits that the spec orders are left out";

#[test]
fn a_pass_names_its_model_and_what_was_not_checked() {
    let subject = counter(|count: &AtomicU64| count.fetch_add(1, SeqCst));
    let report = subject.engine(Engine::Loom).run();
    assert!(report.is_as_declared() && report.findings().len() == 1);
    let unchecked = Vec::from_iter(report.not_checked().map(|(claim, _)| claim.property));
    assert!(
        [DeadlockFree, MemorySafe, RaceFree]
            .iter()
            .all(|it| unchecked.contains(it))
    );
    assert_says(
        &report,
        &[
            "executions, on weak memory",
            "deadlock-free not checked the loom engine cannot judge this claim",
            "the model saw only what is from linpoint_sync",
            "real threads tested nothing concurrent, since they did not run",
            "`linpoint test`",
        ],
    );
}

#[test]
fn every_output_has_the_models_the_waits_and_the_unchecked_claims() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path().display();
    let files = format!("--json {at}/out.json --junit {at}/out.xml --html {at}");
    let output = linpoint(&format!(
        "conformance barrier/spin --engine shuttle {files}"
    ));
    assert_eq!(output.code, 0, "{}", output.stdout);
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let (report, table) = output.stdout.split_once("executions  verdicts").unwrap();
    let pages = ["out.xml", "index.html", "subject-barrier.spin.html"].map(read);
    for text in pages.iter().map(String::as_str).chain([report, table]) {
        assert_says(&text, &["sequential", WAITS, "not checked", "race-free"]);
    }
    let document: Value = serde_json::from_str(&read("out.json")).unwrap();
    let has = |list: &str, test: &dyn Fn(&Value) -> bool| {
        document[list].as_array().unwrap().iter().any(test)
    };
    let is_about_races = |entry: &Value| entry["property"] == "race-free";
    assert!(has("not_checked", &is_about_races) && !has("results", &is_about_races));
    assert!(has("results", &|entry| entry["waits_left_out"] == true));
}

#[test]
fn lists_say_that_waits_are_left_out_only_where_there_are_some() {
    for flags in ["", "--markdown"] {
        assert_says(
            &linpoint(&format!("list barrier/spin {flags}")).stdout,
            &[WAITS],
        );
        assert!(
            !linpoint(&format!("list counter/cas {flags}"))
                .stdout
                .contains("waits")
        );
    }
    let classified = linpoint("classify barrier/spin --engine shuttle").stdout;
    assert_says(&classified.split_once("The strongest").unwrap().1, &[WAITS]);
}

#[test]
fn a_hang_on_real_threads_withholds_progress() {
    let subject = counter(|count: &AtomicU64| {
        // It stands for a deadlock on std's locks, which no model can meet.
        while linpoint::sync::model::with(|_| ()).is_none() {
            std::thread::park();
        }
        count.fetch_add(1, SeqCst)
    });
    let report = subject.run();
    for property in [Linearizable, DeadlockFree] {
        let verdict = &report.finding(property).unwrap().verdict;
        assert!(
            matches!(verdict, Verdict::Undecided(why) if why.contains("hung")),
            "{report}"
        );
    }
}
