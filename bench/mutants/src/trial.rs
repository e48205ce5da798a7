//! One subject's `assert`, in a process of its own, since a mutant may crash or hang.

use std::mem::ManuallyDrop;
use std::path::Path;
use std::process::{Command, Output};

use anyhow::Context;

use crate::{catalogue, switch};

pub const FLAG: &str = "--trial";
const UNCHANGED: &str = "none";
/// A mutant may allocate for ever, so it gets 4 GB.
const LIMITED: &str = r#"ulimit -v 4000000; exec "$@""#;

/// A subject that passes unchanged, and the mutants whose code it runs.
pub struct Baseline {
    subject: String,
    reached: Vec<usize>,
}

/// Those with a file outside `flawed`.
pub fn correct_subjects() -> Vec<String> {
    let names =
        catalogue::subjects().map(|subject| ManuallyDrop::new(subject).declaration().name.clone());
    let has_file = |name: &String| {
        Path::new(env!("OUT_DIR"))
            .join(name.replace('-', "_") + ".rs")
            .exists()
    };
    names.filter(has_file).collect()
}

pub fn baseline(subject: String) -> anyhow::Result<Baseline> {
    let output = spawn(&subject, UNCHANGED)?;
    let errors = String::from_utf8_lossy(&output.stderr);
    anyhow::ensure!(
        output.status.success(),
        "{subject} fails unchanged: {errors}"
    );
    let text = String::from_utf8(output.stdout)?;
    let reached = text.lines().last().unwrap_or_default().split_whitespace();
    Ok(Baseline {
        reached: reached.map(str::parse).collect::<Result<_, _>>()?,
        subject,
    })
}

/// `refuted` has a witness. `flagged` is any other failure of the test: a hang, a crash, a mark
/// that is not reached, or a declared failure that is gone.
pub fn fate(mutant: usize, baselines: &[Baseline]) -> anyhow::Result<&'static str> {
    let mut fate = "unreached";
    for baseline in baselines
        .iter()
        .filter(|baseline| baseline.reached.contains(&mutant))
    {
        let output = spawn(&baseline.subject, &mutant.to_string())?;
        let report = String::from_utf8_lossy(&output.stderr);
        if output.status.success() {
            fate = "survived";
        } else if report.contains("lp2") {
            return Ok("refuted");
        } else {
            return Ok("flagged");
        }
    }
    Ok(fate)
}

fn spawn(subject: &str, mutant: &str) -> anyhow::Result<Output> {
    let mut command = Command::new("sh");
    command
        .args(["-c", LIMITED, "sh"])
        .arg(std::env::current_exe()?);
    command
        .args([FLAG, subject, mutant])
        .env("LINPOINT_FAILURES", "off");
    Ok(command.env("RUST_BACKTRACE", "0").output()?)
}

/// The process's own work. Its last line has the mutants that it reached.
pub fn carry_out(name: &str, mutant: &str) -> anyhow::Result<()> {
    let subjects: Vec<_> = catalogue::subjects().map(ManuallyDrop::new).collect();
    let subject = subjects
        .into_iter()
        .find(|subject| subject.declaration().name == name);
    if mutant != UNCHANGED {
        switch::turn_on(mutant.parse()?);
    }
    ManuallyDrop::into_inner(subject.context("there is no such subject")?).assert();
    let reached: Vec<String> = switch::reached().iter().map(usize::to_string).collect();
    println!("{}", reached.join(" "));
    Ok(())
}
