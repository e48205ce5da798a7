//! `cargo xtask catalogue`: writes `docs/catalogue.md`, or checks that it is current.

use std::fs;
use std::process::{ExitCode, Stdio};

use crate::project::{self, Outcome};

const PAGE: &str = "docs/catalogue.md";

pub fn run(arguments: &[String]) -> Outcome {
    let only_checks = match arguments {
        [] => false,
        [flag] if flag == "--check" => true,
        _ => return Err("usage: cargo xtask catalogue [--check]".into()),
    };
    let listing = project::linpoint()
        .args(["list", "--markdown"])
        .stderr(Stdio::inherit())
        .output()?;
    if !listing.status.success() {
        return Err("the subjects could not be listed".into());
    }
    let page = String::from_utf8(listing.stdout)?;
    let path = project::root().join(PAGE);
    if !only_checks {
        fs::write(path, page)?;
    } else if !fs::read_to_string(path).is_ok_and(|current| current.lines().eq(page.lines())) {
        eprintln!("{PAGE} is stale: run `cargo xtask catalogue`");
        return Ok(ExitCode::FAILURE);
    }
    Ok(ExitCode::SUCCESS)
}
