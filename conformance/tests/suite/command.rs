//! Running the `linpoint` command.

use std::process::Command;

use serde_json::Value;

pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// The results of a command that was given `--json -`.
    pub fn results(&self) -> Vec<Value> {
        let document: Value = serde_json::from_str(&self.stdout).expect("JSON");
        assert_eq!(document["format"], 1);
        document["results"].as_array().expect("results").clone()
    }
}

/// Checks that the text has every part, however its lines are wrapped.
#[track_caller]
pub fn assert_says(text: &impl ToString, parts: &[&str]) {
    let text = text.to_string();
    let prose = Vec::from_iter(text.split_whitespace()).join(" ");
    let missing = Vec::from_iter(parts.iter().filter(|part| !prose.contains(**part)));
    assert!(missing.is_empty(), "no {missing:?} in:\n{text}");
}

/// Runs the command with the words of `line` as its arguments.
pub fn linpoint(line: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_linpoint"));
    let output = command
        .args(line.split_whitespace())
        .env_remove("LINPOINT_COMMAND")
        .output()
        .expect("the command runs");
    Output {
        code: output.status.code().expect("an exit code"),
        stdout: String::from_utf8(output.stdout).expect("UTF-8"),
        stderr: String::from_utf8(output.stderr).expect("UTF-8"),
    }
}
