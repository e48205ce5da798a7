//! `cargo xtask ci`: everything that CI runs.

use std::process::Command;

use crate::project::{self, Outcome};

pub fn run(arguments: &[String]) -> Outcome {
    if !arguments.is_empty() {
        return Err("usage: cargo xtask ci".into());
    }
    project::run(Command::new("bash").arg(project::root().join(".ci/run")))
}
