//! Failures that are saved, and run first next time.

use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::time::Duration;

use linpoint::Property::WaitFree;
use linpoint::sync::atomic::AtomicU32;
use linpoint::sync::atomic::Ordering::SeqCst;
use linpoint::{Engine, Subject};
use tempfile::TempDir;

/// What release 0.1 saved for [`racy`]. Every later release must run it.
const FIRST_FORMAT: &str = "linpoint failure, format 1
# my::Counter<u32> is not linearizable: T0's add() answered 0, which no order of the calls allows.
# The test runs this first. Commit the file, or delete it.
lp1_mvqyMNenQACAAJAAEgAAdz1BAAhAOfvOA
";

type Add = fn(&AtomicU32) -> u32;

fn racy(count: &AtomicU32) -> u32 {
    let seen = count.load(SeqCst);
    count.store(seen + 1, SeqCst);
    seen
}

fn retrying(count: &AtomicU32) -> u32 {
    loop {
        let seen = count.load(SeqCst);
        if count
            .compare_exchange(seen, seen + 1, SeqCst, SeqCst)
            .is_ok()
        {
            return seen;
        }
    }
}

/// An edit that keeps a bug, but makes its token stale.
fn after_a_step(count: &AtomicU32) -> &AtomicU32 {
    count.fetch_or(0, SeqCst);
    count
}

fn counter(add: Add, folder: &TempDir) -> Subject {
    let spec = |count: &mut u32, ()| std::mem::replace(count, *count + 1);
    Subject::with_spec(|| AtomicU32::new(0), || 0)
        .method("add", (), move |count, ()| add(count), spec)
        .build()
        .named("my::Counter<u32>")
        .engine(Engine::Shuttle)
        .failures_in(folder.path())
}

/// A subject that has no time to search, so that only a saved failure can refute it.
fn hurried(add: Add, folder: &TempDir) -> Subject {
    counter(add, folder).budget(Duration::ZERO)
}

fn failure(subject: Subject) -> String {
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| subject.assert()));
    *outcome
        .expect_err("a failure")
        .downcast()
        .expect("a message")
}

fn own_folder(folder: &TempDir) -> PathBuf {
    folder.path().join("my-Counter-u32")
}

fn files(folder: &TempDir) -> Vec<PathBuf> {
    let entries = fs::read_dir(own_folder(folder)).expect("the subject's folder");
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn holding(bytes: impl AsRef<[u8]>) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::create_dir(own_folder(&folder)).unwrap();
    fs::write(own_folder(&folder).join("old.txt"), bytes).unwrap();
    folder
}

fn name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

#[test]
fn tests_that_fail_side_by_side_save_one_whole_file_which_runs_first() {
    let folder = TempDir::new().unwrap();
    let messages = std::thread::scope(|scope| {
        let tests = [(); 2].map(|()| scope.spawn(|| failure(counter(racy, &folder))));
        tests.map(|test| test.join().unwrap())
    });
    let [file] = &files(&folder)[..] else {
        panic!("{:?}", files(&folder));
    };
    assert!(name(file).starts_with("linearizable-"));
    assert!(messages.iter().all(|message| message.contains(name(file))));
    assert!(failure(hurried(racy, &folder)).contains("The saved failure still fails"));
}

#[test]
fn the_first_format_runs_in_any_encoding() {
    let windows = format!("\u{feff}{}", FIRST_FORMAT.replace('\n', "\r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [FIRST_FORMAT.as_bytes(), windows.as_bytes(), &wide] {
        let message = failure(hurried(racy, &holding(bytes)));
        assert!(
            message.contains("The saved failure still fails"),
            "{message}"
        );
    }
}

#[test]
fn a_stale_failure_has_its_scenario_searched_again() {
    let folder = holding(FIRST_FORMAT);
    let edited: Add = |count| racy(after_a_step(count));
    let message = failure(hurried(edited, &folder));
    assert!(
        message.contains("no longer fits the code, but its scenario fails"),
        "{message}"
    );
    counter(retrying, &folder).fails([WaitFree]).assert();
    // Neither the new schedule nor the declared failure is saved.
    assert_eq!(files(&folder).len(), 1);
}

#[test]
fn a_stale_lasso_is_searched_again_too_but_only_for_a_test_that_claims_it() {
    let folder = TempDir::new().unwrap();
    failure(counter(retrying, &folder).holds([WaitFree]));
    let edited: Add = |count| retrying(after_a_step(count));
    let message = failure(hurried(edited, &folder).holds([WaitFree]));
    assert!(
        message.contains("no longer fits the code, but its scenario fails"),
        "{message}"
    );
    assert!(failure(hurried(retrying, &folder)).contains("budget ran out"));
}

#[test]
fn a_damaged_or_newer_file_is_an_error_and_stays_as_it_is() {
    let newer = FIRST_FORMAT.replace("format 1", "format 2");
    for (text, cause) in [
        ("", "it is damaged"),
        (&FIRST_FORMAT[..FIRST_FORMAT.len() - 4], "it is damaged"),
        (&newer, "it has format 2"),
        (&FIRST_FORMAT.replace("\nlp1", "\nlp3"), "upgrade linpoint"),
    ] {
        let folder = holding(text);
        let message = failure(counter(racy, &folder));
        assert!(
            message.contains(cause) && message.contains("old.txt"),
            "{message}"
        );
        let contents = Vec::from_iter(files(&folder).iter().flat_map(fs::read_to_string));
        assert_eq!(contents, [text]);
    }
}

#[cfg(unix)]
#[test]
fn a_failure_that_cannot_be_saved_is_still_reported() {
    let folder = TempDir::new().unwrap();
    std::os::unix::fs::symlink("nowhere", own_folder(&folder)).unwrap();
    let message = failure(counter(racy, &folder));
    assert!(
        message.contains("is not linearizable") && message.contains("Cannot save"),
        "{message}"
    );
}
