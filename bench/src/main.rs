//! The benchmarks behind `docs/performance.md`. Each measure is one file.

mod closures;
mod etcd;
mod exhaustive;
mod fuzzer;
#[path = "../../spec/tests/suite/jepsen_run.rs"]
mod jepsen_run;
mod million;
mod mutants;
mod production;
mod races;
mod repeated;
mod report;
mod rows;
mod schedulers;
mod short;
mod suite;
mod throughput;
mod tools;
mod witness;
#[path = "../../spec/tests/suite/workload.rs"]
mod workload;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use report::Report;

#[derive(Clone, Copy, ValueEnum)]
enum Measure {
    /// The time to a shrunk witness, against the lincheck crate
    Witness,
    /// The time to a closure's shrunk witness, against loom and shuttle
    Closures,
    /// The time to try every execution of a closure, against loom
    Exhaustive,
    /// Executions a second, against bare shuttle
    Throughput,
    /// Executions until the first failure, against shuttle's schedulers
    Schedulers,
    /// The fuzzer's time to those failures, against itself with no interleaving feedback
    Fuzzer,
    /// How many mutants of the queues, stacks, sets and locks the suite catches
    Mutants,
    /// The whole suite with two jobs, against one
    Jobs,
    /// A search's memory after ten times its budget
    Memory,
    /// The implementations with no model, against crossbeam, std and parking_lot
    Production,
    /// A native execution with races checked, against one without
    Races,
    /// Jepsen's etcd logs, against porcupine-rs
    Etcd,
    /// Histories of a million calls: time, memory and scaling
    Million,
    /// Jepsen runs with repeated values and time-outs
    Repeated,
    /// Histories as short as those that the engines judge
    Short,
}

/// Measures linpoint. Exits with 1 if a figure misses its target, and with 2 on an error
#[derive(Parser)]
struct Options {
    /// What to measure [default: everything]
    measures: Vec<Measure>,
    /// The folder of Porcupine's etcd_*.log files
    #[arg(long, value_name = "DIR", default_value = "../shared/histories/etcd")]
    etcd: PathBuf,
    /// Writes the figures to this file
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Checks one file, in a process of its own so that its memory can be measured
    #[arg(long, hide = true, num_args = 2)]
    check_one: Vec<String>,
    /// Searches one subject for so many seconds, likewise
    #[arg(long, hide = true, num_args = 2)]
    search_one: Vec<String>,
    /// Refutes one row with one seed, in a fresh process as the peer does
    #[arg(long, hide = true, num_args = 2)]
    refute_one: Vec<String>,
}

fn run(options: &Options) -> anyhow::Result<bool> {
    if let [model, file] = &options.check_one[..] {
        return million::check_one(model, file).map(|()| true);
    }
    if let [name, seconds] = &options.search_one[..] {
        return suite::search_one(name, seconds).map(|()| true);
    }
    if let [name, seed] = &options.refute_one[..] {
        return witness::refute_one(name, seed).map(|()| true);
    }

    anyhow::ensure!(
        !cfg!(debug_assertions),
        "build the benchmarks with --release"
    );
    let mut report = Report::new();
    let measures = if options.measures.is_empty() {
        Measure::value_variants()
    } else {
        &options.measures
    };
    let needs_hardest =
        |measure: &Measure| matches!(measure, Measure::Schedulers | Measure::Fuzzer);
    let hardest = if measures.iter().any(needs_hardest) {
        schedulers::hardest_rows()?
    } else {
        Vec::new()
    };
    for measure in measures {
        match measure {
            Measure::Witness => witness::measure(&mut report)?,
            Measure::Closures => closures::measure(&mut report)?,
            Measure::Exhaustive => exhaustive::measure(&mut report)?,
            Measure::Throughput => throughput::measure(&mut report)?,
            Measure::Schedulers => schedulers::measure(&hardest, &mut report),
            Measure::Fuzzer => fuzzer::measure(&hardest, &mut report)?,
            Measure::Mutants => mutants::measure(&mut report)?,
            Measure::Jobs => suite::measure_jobs(&mut report)?,
            Measure::Memory => suite::measure_memory(&mut report)?,
            Measure::Production => production::measure(&mut report)?,
            Measure::Races => races::measure(&mut report)?,
            Measure::Etcd if options.measures.is_empty() && !options.etcd.exists() => {
                println!(
                    "etcd: skipped, since there is no {}",
                    options.etcd.display()
                );
            }
            Measure::Etcd => etcd::measure(&options.etcd, &mut report)?,
            Measure::Million => million::measure(&mut report)?,
            Measure::Repeated => repeated::measure(&mut report)?,
            Measure::Short => short::measure(&mut report)?,
        }
    }
    if let Some(path) = &options.json {
        report.save(path)?;
    }
    Ok(report.meets_targets())
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(meets_targets) => ExitCode::from(u8::from(!meets_targets)),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
