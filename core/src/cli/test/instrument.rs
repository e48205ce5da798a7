//! `instrument`: the hidden command with which the wrapper has libraries and executables rewritten.

use std::error::Error;
use std::ffi::OsString;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::sync::Mutex;
use std::{env, fs, thread};

use object::read::archive::ArchiveFile;
use object::{Object, ObjectSection};

use super::foreign;
use super::llvm::Llvm;
use super::rewrite::{self, Origin};
use super::tools::{LLVM, STD, succeed};
use crate::cli::exit::{Exit, Outcome};

const BITCODE_MAGIC: &[u8] = b"BC\xc0\xde";

type Fallible<T> = Result<T, Box<dyn Error>>;

#[derive(clap::Args)]
pub(in crate::cli) struct Instrument {
    /// The folder with the shim and the wrapper
    #[arg(long)]
    tools: PathBuf,
    #[command(subcommand)]
    job: Job,
}

#[derive(clap::Subcommand)]
enum Job {
    /// Rewrite an rlib that holds bitcode, in place
    Library { rlib: PathBuf },
    /// Rewrite std's rlib in place, from the bitcode that it embeds
    Std { rlib: PathBuf },
    /// Rewrite an executable's own objects, and link it
    Link {
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
}

impl Instrument {
    pub fn run(self) -> Outcome {
        let llvm = Llvm::load(&fs::read_link(self.tools.join(LLVM))?)?;
        match self.job {
            Job::Library { rlib } => rewrite_library(&llvm, &rlib, Origin::Crate)?,
            Job::Std { rlib } => rewrite_library(&llvm, &rlib, Origin::Std)?,
            Job::Link { arguments } => link(&llvm, &self.tools, arguments)?,
        }
        Ok(Exit::Pass)
    }
}

fn rewrite_library(llvm: &Llvm, rlib: &Path, origin: Origin) -> Fallible<()> {
    let (bytes, scratch) = (fs::read(rlib)?, Scratch::beside(rlib)?);
    let mut jobs = Vec::new();
    for member in ArchiveFile::parse(&*bytes)?.members() {
        let member = member?;
        let data = member.data(&*bytes)?;
        let bitcode = match origin {
            Origin::Crate => data.starts_with(BITCODE_MAGIC).then_some(data),
            Origin::Std => embedded_bitcode(data),
        };
        let path = scratch.0.join(&*String::from_utf8_lossy(member.name()));
        jobs.extend(bitcode.map(|bitcode| (bitcode, path)));
    }
    if jobs.is_empty() {
        return match origin {
            Origin::Crate => Ok(()),
            Origin::Std => Err("std embeds no bitcode".into()),
        };
    }
    compile_all(llvm, &jobs, origin)?;
    // This replaces the members of these names, and indexes the archive anew.
    let mut archiver = Command::new("ar");
    archiver
        .arg("rs")
        .arg(rlib)
        .args(jobs.iter().map(|(_, path)| path));
    succeed(&mut archiver, "`ar` cannot change the library").map(drop)
}

fn embedded_bitcode(object: &[u8]) -> Option<&[u8]> {
    let file = object::File::parse(object).ok()?;
    file.section_by_name(".llvmbc")?.data().ok()
}

fn link(llvm: &Llvm, tools: &Path, arguments: Vec<OsString>) -> Fallible<()> {
    let mut arguments = expand_files(arguments)?;
    // These are for a linker that would compile the bitcode itself.
    arguments.retain(|argument| !argument.to_string_lossy().contains("-plugin-opt="));
    let output = arguments
        .iter()
        .skip_while(|argument| *argument != "-o")
        .nth(1);
    let output = PathBuf::from(output.ok_or("the linker is told of no output")?);
    let (scratch, mut objects) = (Scratch::beside(&output)?, Vec::new());
    for argument in &mut arguments {
        let path = Path::new(argument);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with("libstd-") && name.ends_with(".rlib") {
            *argument = tools.join(STD).into();
        } else if name.ends_with(".o") && path.is_file() {
            let bytes = fs::read(path)?;
            if bytes.starts_with(BITCODE_MAGIC) {
                // The compiler may keep the original for its next incremental build.
                *argument = scratch.0.join(&*name).into();
                objects.push((bytes, PathBuf::from(&argument)));
            }
        }
    }
    let jobs: Vec<_> = (objects.iter())
        .map(|(bytes, path)| (&bytes[..], path.clone()))
        .collect();
    compile_all(llvm, &jobs, Origin::Crate)?;
    let linker = env::var_os("LINPOINT_LINKER").unwrap_or_else(|| "cc".into());
    // In a file, since the compiler may have found them too many for a command line.
    let listing = scratch.0.join("arguments");
    fs::write(&listing, String::from_iter(arguments.iter().map(escaped)))?;
    let mut from_listing = OsString::from("@");
    from_listing.push(listing);
    succeed(Command::new(linker).arg(from_listing), "the linker fails")?;
    foreign::list_synchronisation(llvm, &output)
}

/// Puts the lines of each `@FILE` in its place. The compiler escapes spaces and backslashes there.
fn expand_files(arguments: Vec<OsString>) -> Fallible<Vec<OsString>> {
    let mut expanded = Vec::new();
    for argument in arguments {
        match argument.to_str().and_then(|text| text.strip_prefix('@')) {
            Some(path) => expanded.extend(
                (fs::read_to_string(path)?.lines())
                    .map(|line| line.replace("\\ ", " ").replace("\\\\", "\\").into()),
            ),
            None => expanded.push(argument),
        }
    }
    Ok(expanded)
}

/// One line of an `@FILE`.
fn escaped(argument: &OsString) -> String {
    let text = argument.to_string_lossy();
    format!("\"{}\"\n", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Compiles each piece of bitcode to its path, on every core.
fn compile_all(llvm: &Llvm, jobs: &[(&[u8], PathBuf)], origin: Origin) -> Fallible<()> {
    let queue = Mutex::new(jobs.iter());
    let work = || {
        while let Some((bitcode, path)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            let object = rewrite::compile(llvm, bitcode, origin)?;
            fs::write(path, object).map_err(|error| format!("{}: {error}", path.display()))?;
        }
        Ok::<(), String>(())
    };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    thread::scope(|scope| {
        // As much stack as the compiler gives LLVM.
        let spawn = |_| {
            thread::Builder::new()
                .stack_size(8 << 20)
                .spawn_scoped(scope, work)
        };
        for worker in (0..cores.min(jobs.len())).map(spawn).collect::<Vec<_>>() {
            worker?.join().map_err(|_| "the rewriter panicked")??;
        }
        Ok(())
    })
}

/// A folder that is removed with all in it.
struct Scratch(PathBuf);

impl Scratch {
    fn beside(file: &Path) -> Fallible<Self> {
        let folder = file.with_file_name(format!("rewriting-{}", process::id()));
        fs::create_dir_all(&folder)?;
        Ok(Self(folder))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}
