//! `linpoint check`, as a user runs it.

mod public_histories;
mod reports;
mod runs;
mod verdicts;

use std::io::Write;
use std::process::{Command, Stdio};

/// How a run ended, and what it printed on both streams.
struct Run {
    code: i32,
    output: String,
}

fn run(args: &[&str], input: &str) -> Run {
    let mut child = Command::new(env!("CARGO_BIN_EXE_linpoint"))
        .arg("check")
        .args(args)
        .env("NO_COLOR", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // Bad usage ends the command before it reads.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let ended = child.wait_with_output().unwrap();
    Run {
        code: ended.status.code().unwrap(),
        output: String::from_utf8([ended.stdout, ended.stderr].concat()).unwrap(),
    }
}

/// Pipes `history` to the command with `flags`, which hold no spaces of their own.
#[track_caller]
fn check(flags: &str, history: &str, code: i32) -> String {
    let args: Vec<_> = ["-"].into_iter().chain(flags.split_whitespace()).collect();
    let ended = run(&args, history);
    let output = ended.output;
    assert_eq!(ended.code, code, "{flags}\n{output}");
    let fits = |line: &str| textwrap::core::display_width(line) <= 100;
    assert!(output.lines().all(fits), "{output}");
    output
}
