//! `--schedule`: makes each `#[test]` function a closure for the native engine, with no edit.
//!
//! The crate need not depend on linpoint. So a helper crate that does is built beside it, and the
//! compiler is told to link that in and to hand it the tests.

use std::error::Error;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use linpoint_machine::hash;

use super::TARGET;
use super::tools::write_script;
use crate::files::write_whole;

const RUNNER: &str = include_str!("runner.rs");
/// It stands between the usual wrapper and the compiler, for the workspace's own crates.
const WRAPPER: &str = r#"#!/bin/sh
case " $* " in *" --target "*) ;; *) exec "$@" ;; esac
case " $* " in *" --test "*) ;; *) exec "$@" ;; esac
built=${0%/*}/..
exec "$@" --extern "linpoint_schedule=$built/TARGET/debug/liblinpoint_schedule.rlib" \
    -L "dependency=$built/TARGET/debug/deps" -L "dependency=$built/debug/deps" \
    '-Zcrate-attr=feature(custom_test_frameworks)' '-Zcrate-attr=test_runner(linpoint_schedule::run)'
"#;

/// Builds the helper under `target`, and answers the `RUSTC_WORKSPACE_WRAPPER` that links it in.
/// `cargo` is an instrumented `cargo build`, and `lock` is the user's `Cargo.lock`.
pub(super) fn prepare(
    target: &Path,
    lock: &Path,
    mut cargo: Command,
) -> Result<PathBuf, Box<dyn Error>> {
    let folder = target.join("schedule");
    fs::create_dir_all(&folder)?;
    for (name, text) in [("Cargo.toml", &manifest()[..]), ("lib.rs", RUNNER)] {
        // cargo goes by a file's time.
        if fs::read_to_string(folder.join(name)).ok().as_deref() != Some(text) {
            write_whole(&folder.join(name), text)?;
        }
    }
    // With the same versions, what both need is built once.
    if lock.exists() && !folder.join("Cargo.lock").exists() {
        write_whole(&folder.join("Cargo.lock"), &fs::read_to_string(lock)?)?;
    }
    let mut flag = OsString::from("--manifest-path=");
    flag.push(folder.join("Cargo.toml"));
    if !cargo.arg(flag).stdout(Stdio::null()).status()?.success() {
        return Err("the runner for --schedule cannot be built".into());
    }
    // cargo keeps apart what it builds with different wrappers, and so links a new helper anew.
    let library = target.join(TARGET).join("debug/liblinpoint_schedule.rlib");
    let built = format!("{WRAPPER}{:?}", fs::metadata(library)?.modified()?);
    let stamp = hash::of_bytes(built.as_bytes()) as u32;
    let wrapper = folder.join(format!("wrapper-{stamp:08x}"));
    if !wrapper.exists() {
        let draft = wrapper.with_extension(std::process::id().to_string());
        write_script(&draft, &WRAPPER.replace("TARGET", TARGET))?;
        fs::rename(draft, &wrapper)?;
    }
    Ok(wrapper)
}

/// The library is the one that this command was built from, or else its published release.
fn manifest() -> String {
    let (source, version) = (env!("CARGO_MANIFEST_DIR"), env!("CARGO_PKG_VERSION"));
    let path = match Path::new(source).join("Cargo.toml").exists() {
        true => format!(", path = {}", serde_json::Value::from(source)),
        false => String::new(),
    };
    format!(
        "[package]\nname = 'linpoint-schedule'\nedition = '2024'\n\n\
         [lib]\npath = 'lib.rs'\n\n\
         [dependencies]\nlinpoint-core = {{ version = '={version}'{path} }}\n\n\
         [workspace]\n"
    )
}
