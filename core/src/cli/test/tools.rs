//! The compiler wrapper, the shim and the rewritten std that make a build instrumented.

use std::error::Error;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, fs, io};

use linpoint_machine::hash;

use super::TARGET;

const ABI: &str = include_str!("../../engine/native/abi.rs");
const SHIM: &str = concat!(
    "#![no_std]\n#![feature(thread_local)]\n",
    include_str!("../../engine/native/abi.rs"),
    include_str!("shim.rs"),
);
const WRAPPER: &str = include_str!("wrapper.sh");
const LINKER: &str = "#!/bin/sh
exec \"$LINPOINT_EXECUTABLE\" instrument --tools \"${0%/*}\" link -- \"$@\"
";
const TRIAL: &str = include_str!("trial.rs");
/// All that decides what the rewriter makes.
const REWRITER: [&str; 7] = [
    include_str!("foreign.rs"),
    include_str!("instrument.rs"),
    include_str!("llvm.rs"),
    include_str!("rewrite/assembly.rs"),
    include_str!("rewrite/atomics.rs"),
    include_str!("rewrite/mod.rs"),
    include_str!("rewrite/plain.rs"),
];
/// The variable from which the scripts know this program.
pub(super) const EXECUTABLE: &str = "LINPOINT_EXECUTABLE";
/// Among the tools: a link to the toolchain's LLVM, the rewritten std, and why there is no such std.
pub(super) const LLVM: &str = "llvm";
pub(super) const STD: &str = "libstd.rlib";
const DEFEAT: &str = "defeat.txt";

type Fallible<T> = Result<T, Box<dyn Error>>;

pub(super) struct Tools {
    pub wrapper: PathBuf,
    /// Where cargo is to build.
    pub target: PathBuf,
    /// Why the rewriter does not work with this toolchain, if it does not.
    pub defeat: Option<String>,
}

/// Makes the tools under `folder`, unless they are there.
pub(super) fn prepare(folder: &Path) -> Fallible<Tools> {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let version = succeed(Command::new(&rustc).arg("-vV"), "the compiler does not run")?;
    // cargo does not notice that a wrapper has changed, so each one builds in a folder of its own.
    let sources = [SHIM, WRAPPER, LINKER, &REWRITER.concat(), &version].concat();
    let stamp = hash::of_bytes(sources.as_bytes()) as u32;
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
    Ok(Tools {
        wrapper: tools.join("wrapper"),
        defeat: fs::read_to_string(tools.join(DEFEAT)).ok(),
        target,
    })
}

/// Makes the tools, and tries them out: first with the rewriter, and if that fails, without.
fn build(rustc: &OsStr, folder: &Path) -> Fallible<()> {
    let flags = SHIM.split("\nwrap!(").skip(1).filter_map(|rest| {
        let (name, _) = rest.trim_start().split_once('(')?;
        Some(format!(",--wrap={name}"))
    });
    let wrapper = WRAPPER.replace(",WRAPS", &String::from_iter(flags));
    write_script(&folder.join("wrapper"), &wrapper)?;
    write_script(&folder.join("linker"), LINKER)?;
    let rewritten = rewrite_std(rustc, folder);
    let Err(defeat) = rewritten.and_then(|()| try_out(rustc, folder, &["--cfg=rewritten"])) else {
        return Ok(());
    };
    let _ = fs::remove_file(folder.join(STD));
    fs::write(folder.join(DEFEAT), defeat.to_string())?;
    try_out(rustc, folder, &[])
}

fn rewrite_std(rustc: &OsStr, folder: &Path) -> Fallible<()> {
    let ask = |what| {
        let mut question = Command::new(rustc);
        question.args(["--target", TARGET, "--print", what]);
        succeed(&mut question, "the compiler does not run").map(|path| PathBuf::from(path.trim()))
    };
    let libraries = ask("sysroot")?.join("lib");
    // A system's own toolchain has LLVM elsewhere, and its compiler's library leads there.
    let llvm = find(&libraries, "libLLVM", ".so").or(find(&libraries, "librustc_driver", ".so"));
    #[cfg(unix)]
    std::os::unix::fs::symlink(
        llvm.ok_or("the toolchain has no LLVM library")?,
        folder.join(LLVM),
    )?;
    let std = find(&ask("target-libdir")?, "libstd-", ".rlib").ok_or("the toolchain has no std")?;
    // Not a copy, which would keep a read-only file's permissions.
    fs::write(folder.join(STD), fs::read(std)?)?;
    // In a process of its own, which an LLVM that does not fit may crash.
    let mut rewriter = Command::new(env::current_exe()?);
    rewriter
        .args(["instrument", "--tools"])
        .arg(folder)
        .arg("std")
        .arg(folder.join(STD));
    succeed(&mut rewriter, "std cannot be rewritten").map(drop)
}

/// The largest file whose name has this start and this part. A small one only points to it.
fn find(folder: &Path, start: &str, part: &str) -> Option<PathBuf> {
    let files = fs::read_dir(folder).ok()?.flatten().filter(|file| {
        let name = file.file_name().to_string_lossy().into_owned();
        name.starts_with(start) && name.contains(part)
    });
    let paths = files.map(|file| file.path());
    paths.max_by_key(|path| fs::metadata(path).map_or(0, |it| it.len()))
}

/// Compiles the shim, and a program that checks what reaches it.
fn try_out(rustc: &OsStr, folder: &Path, flags: &[&str]) -> Fallible<()> {
    let compile = |command: &mut Command, name: &str, source: &str| {
        let path = folder.join(name).with_extension("rs");
        fs::write(&path, source)?;
        command.arg(path).arg("--out-dir").arg(folder).args(flags);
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
        Command::new(folder.join("wrapper"))
            .arg(rustc)
            .args(["--crate-type", "bin", "-Copt-level=1"])
            .env(EXECUTABLE, env::current_exe()?)
            .env("CARGO_CRATE_NAME", "trial"),
        "trial",
        &[ABI, TRIAL].concat(),
    )?;
    let trial = folder.join("trial");
    succeed(
        &mut Command::new(&trial),
        "the compiler takes the flags, but the instrumentation does not work",
    )?;
    Ok(fs::remove_file(trial)?)
}

pub(super) fn write_script(path: &Path, text: &str) -> io::Result<()> {
    fs::write(path, text)?;
    #[cfg(unix)]
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    Ok(())
}

/// What the command prints, or `trouble` with the cause.
pub(super) fn succeed(command: &mut Command, trouble: &str) -> Fallible<String> {
    let output = command
        .output()
        .map_err(|error| format!("{trouble}: {error}"))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{trouble} ({}):\n{}", output.status, said.trim_end()).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
