//! What the check of plain accesses costs, for the benchmarks.

use std::error::Error;

use linpoint::Property::MemorySafe;
use linpoint::spec::Declaration;
use linpoint::{Engine, Memory, Subject, probe};

use crate::crates;

/// One of each kind, from few plain accesses for each step to many.
const SUBJECTS: [&str; 4] = [
    "crossbeam-queue/array-queue",
    "std/channel",
    "crossbeam-skiplist/skip-map",
    "papaya/hash-map",
];
const ROUNDS: usize = 3;

/// Prints each subject's name, and how many times as long an execution on weak memory takes with
/// the check as without.
pub fn print() -> Result<(), Box<dyn Error>> {
    let entries = crates::entries();
    for name in SUBJECTS {
        let entry = entries.iter().find(|entry| entry.declaration.name == name);
        let entry = entry.ok_or("a subject is gone")?;
        let (mut with, mut without) = (f64::MAX, f64::MAX);
        for _ in 0..ROUNDS {
            with = with.min(seconds_per_execution(entry.subject())?);
            without = without.min(seconds_per_execution(probe::unwatched(entry.subject()))?);
        }
        println!("{name}\t{}", with / without);
    }
    Ok(())
}

fn seconds_per_execution(subject: Subject) -> Result<f64, Box<dyn Error>> {
    let claims = Declaration::new(&subject.declaration().name, "").holds([MemorySafe]);
    let subject = subject.declare(claims).engine(Engine::Native);
    let before = seconds_of_children();
    let report = subject.memory(Memory::Weak).run();
    let seconds = seconds_of_children() - before;
    let finding = report.finding(MemorySafe).filter(|it| it.survived());
    let finding = finding.ok_or_else(|| format!("the search did not run to its end:\n{report}"))?;
    Ok(seconds / finding.executions as f64)
}

/// The processor time of the searches so far, each of which had a process of its own.
fn seconds_of_children() -> f64 {
    // SAFETY: zeros are a valid `rusage`, and the call writes only to that.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    seconds(usage.ru_utime) + seconds(usage.ru_stime)
}
