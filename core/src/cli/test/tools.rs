//! The compiler wrapper and the shim that make a build instrumented.

use std::error::Error;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, fs, io};

use linpoint_machine::hash;

use super::TARGET;

const SHIM: &str = concat!(
    "#![no_std]\n#![feature(thread_local)]\n",
    include_str!("../../engine/native/abi.rs"),
    include_str!("shim.rs"),
);
const WRAPPER: &str = include_str!("wrapper.sh");
/// Ends well only if its atomic operation reaches the handler.
const TRIAL: &str = r#"
unsafe extern "C" { fn linpoint_attach_1(handler: extern "C" fn()); fn _exit(code: i32) -> !; }
extern "C" fn handler() { unsafe { _exit(0) } }
fn main() {
    let flag = std::sync::atomic::AtomicU8::new(0);
    unsafe { linpoint_attach_1(handler) };
    std::hint::black_box(&flag).store(1, std::sync::atomic::Ordering::SeqCst);
    unsafe { _exit(1) }
}
"#;

pub(super) struct Tools {
    pub wrapper: PathBuf,
    /// Where cargo is to build.
    pub target: PathBuf,
}

/// Makes the tools under `folder`, unless they are there.
pub(super) fn prepare(folder: &Path) -> Result<Tools, Box<dyn Error>> {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let version = succeed(Command::new(&rustc).arg("-vV"), "the compiler does not run")?;
    // cargo does not notice that a wrapper has changed, so each one builds in a folder of its own.
    let stamp = hash::of_bytes([SHIM, WRAPPER, &version].concat().as_bytes()) as u32;
    let target = folder.join(format!("{stamp:08x}"));
    let tools = target.join("tools");
    if !tools.exists() {
        let draft = target.join(format!("tools-{}", process::id()));
        fs::create_dir_all(&draft)
            .map_err(|error| format!("cannot make {}: {error}", draft.display()))?;
        let built = build(&rustc, &draft).and_then(|()| Ok(fs::rename(&draft, &tools)?));
        let _ = fs::remove_dir_all(&draft);
        // Another process may have been quicker.
        if !tools.exists() {
            built?;
        }
    }
    let wrapper = tools.join("wrapper");
    Ok(Tools { wrapper, target })
}

/// Makes the wrapper and the shim, and tries them out.
fn build(rustc: &OsStr, folder: &Path) -> Result<(), Box<dyn Error>> {
    let wrapper = folder.join("wrapper");
    write_wrapper(&wrapper)?;

    let compile = |command: &mut Command, name: &str, source: &str| {
        let path = folder.join(name).with_extension("rs");
        fs::write(&path, source)?;
        command.arg(path).arg("--out-dir").arg(folder);
        command.args(["--edition=2021", "--cap-lints=allow", "--target", TARGET]);
        succeed(command, "the compiler rejects the instrumentation")
    };
    compile(
        Command::new(rustc)
            .args(["--crate-type=lib", "--emit=obj", "-O", "-Cpanic=abort"])
            .args(["-Ccodegen-units=1", "-Cforce-frame-pointers=yes"])
            .env("RUSTC_BOOTSTRAP", "1"),
        "shim",
        SHIM,
    )?;
    compile(
        Command::new(&wrapper)
            .arg(rustc)
            .args(["--crate-type", "bin"])
            .env("CARGO_CRATE_NAME", "trial"),
        "trial",
        TRIAL,
    )?;
    let trial = folder.join("trial");
    succeed(
        &mut Command::new(&trial),
        "the compiler takes the flags, but does not instrument atomics",
    )?;
    Ok(fs::remove_file(trial)?)
}

/// Writes the script, with a flag for the linker for each function that the shim wraps.
fn write_wrapper(path: &Path) -> io::Result<()> {
    let flags = SHIM.split("\nwrap!(").skip(1).filter_map(|rest| {
        let (name, _) = rest.trim_start().split_once('(')?;
        Some(format!(",--wrap={name}"))
    });
    fs::write(path, WRAPPER.replace(",WRAPS", &String::from_iter(flags)))?;
    #[cfg(unix)]
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    Ok(())
}

/// What the command prints, or `trouble` with the cause.
fn succeed(command: &mut Command, trouble: &str) -> Result<String, Box<dyn Error>> {
    let output = command
        .output()
        .map_err(|error| format!("{trouble}: {error}"))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{trouble} ({}):\n{}", output.status, said.trim_end()).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
