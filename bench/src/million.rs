//! Jepsen files of a million calls from 8 threads, from the file to the verdict with its reasons.

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use cpu_time::ProcessTime;
use linpoint_formats::{Model, Options};
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::objects::whole_set::WholeSetSpec;
use linpoint_spec::{Checker, History, Spec, Value, Verdict};
use serde::{Deserialize, Serialize};

use crate::report::{Report, Target, peak_megabytes};
use crate::workload::Workload;

const CALLS: usize = 1_000_000;
const RUNS: usize = 3;

#[derive(Serialize, Deserialize)]
struct Run {
    /// The length of the failing sub-history, if there is one.
    witness: Option<usize>,
    /// From the start of the process to its end, as its parent sees it.
    #[serde(skip)]
    seconds: f64,
    /// The time that it takes to merely read the file's bytes.
    #[serde(skip)]
    reading_seconds: f64,
    cpu_seconds: f64,
    megabytes: f64,
}

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    for workload in Workload::all(8, CALLS, 1) {
        let Workload {
            object,
            usage,
            has_fault,
            ..
        } = workload;
        let name = format!(
            "million/{object:?}/{usage:?}/{}",
            if has_fault { "fault" } else { "good" }
        )
        .to_lowercase();
        let tenth = best_run(Workload {
            calls: CALLS / 10,
            ..workload
        })
        .context(name.clone())?;
        let whole = best_run(workload).context(name.clone())?;
        report.add(
            format!("{name}/time"),
            whole.seconds,
            "s",
            Some(Target::AtMost(1.0)),
        );
        report.add(
            format!("{name}/reading-bytes"),
            whole.reading_seconds,
            "s",
            None,
        );
        report.add(
            format!("{name}/against-reading"),
            whole.seconds / whole.reading_seconds,
            "times",
            None,
        );
        report.add(format!("{name}/cpu"), whole.cpu_seconds, "s", None);
        report.add(
            format!("{name}/memory"),
            whole.megabytes,
            "MB",
            Some(Target::AtMost(200.0)),
        );
        let scaling = whole.cpu_seconds / tenth.cpu_seconds;
        report.add(
            format!("{name}/scaling"),
            scaling,
            "times",
            Some(Target::AtMost(15.0)),
        );
        if let Some(calls) = whole.witness {
            report.add(format!("{name}/witness"), calls as f64, "calls", None);
        }
    }
    Ok(())
}

fn best_run(workload: Workload) -> anyhow::Result<Run> {
    let file = tempfile::NamedTempFile::new()?;
    write_edn(&workload.history(), BufWriter::new(file.as_file()))?;
    let mut runs = Vec::new();
    for _ in 0..RUNS {
        let start = Instant::now();
        std::io::copy(
            &mut BufReader::with_capacity(1 << 17, File::open(file.path())?),
            &mut std::io::sink(),
        )?;
        let (reading_seconds, start) = (start.elapsed().as_secs_f64(), Instant::now());
        let mut child = Command::new(std::env::current_exe()?);
        let output = child
            .args(["--check-one", &format!("{:?}", workload.object)])
            .arg(file.path())
            .output()?;
        let seconds = start.elapsed().as_secs_f64();
        ensure!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        let run: Run = serde_json::from_slice(&output.stdout)?;
        ensure!(
            run.witness.is_some() == workload.has_fault,
            "the verdict is wrong"
        );
        runs.push(Run {
            seconds,
            reading_seconds,
            ..run
        });
    }
    let best = runs.into_iter().reduce(|one, other| Run {
        seconds: one.seconds.min(other.seconds),
        reading_seconds: one.reading_seconds.min(other.reading_seconds),
        cpu_seconds: one.cpu_seconds.min(other.cpu_seconds),
        megabytes: one.megabytes.max(other.megabytes),
        ..one
    });
    best.context("there is no run")
}

/// One map a line, with the fields that Jepsen writes.
fn write_edn(history: &History, mut out: impl Write) -> std::io::Result<()> {
    let mut events = vec![None; history.now()];
    for operation in history.operations() {
        events[operation.invoked] = Some((operation, None));
        if let Some(response) = &operation.response {
            events[response.at] = Some((operation, Some(&response.result)));
        }
    }
    for (index, (operation, answer)) in events.into_iter().flatten().enumerate() {
        let argument = operation.call.args().first().unwrap_or(&Value::Nil);
        let (kind, value) = match answer {
            None => ("invoke", argument.to_string()),
            Some(Value::Unit) => ("ok", argument.to_string()),
            Some(Value::Bool(truth)) => ("ok", format!("[{argument} {truth}]")),
            Some(answer) => ("ok", answer.to_string()),
        };
        let f = match operation.call.method() {
            "enq" => "enqueue",
            "deq" => "dequeue",
            method => method,
        };
        let (process, time) = (operation.thread, 1000 * index);
        writeln!(
            out,
            "{{:index {index}, :time {time}, :type :{kind}, :process {process}, :f :{f}, :value {value}}}"
        )?;
    }
    out.flush()
}

/// Does what `linpoint check` does with one file, and prints the [`Run`].
pub fn check_one(model: &str, file: &str) -> anyhow::Result<()> {
    fn check<S: Spec>(initial: S, history: &History) -> anyhow::Result<Option<usize>> {
        let checker = Checker::new(initial)
            .timeout(Duration::from_secs(60))
            .max_memory(2 << 30);
        match checker.check(history)? {
            Verdict::Yes(_) => Ok(None),
            Verdict::No(refutation) => Ok(Some(refutation.calls.len())),
            Verdict::Undecided(limit) => bail!("undecided, at the limit on {limit:?}"),
        }
    }

    let mut options = Options::default();
    options.model = Model::named(model);
    let recording = linpoint_formats::read_file(File::open(file)?, options)?;
    let witness = match recording.model() {
        Model::Queue => check(QueueSpec::unbounded(), recording.history()),
        Model::Stack => check(StackSpec::unbounded(), recording.history()),
        Model::Set => check(WholeSetSpec::default(), recording.history()),
        _ => check(RegisterSpec::new(Value::Nil), recording.history()),
    }?;
    std::mem::forget(recording);
    let run = Run {
        witness,
        seconds: 0.0,
        reading_seconds: 0.0,
        cpu_seconds: ProcessTime::now().as_duration().as_secs_f64(),
        megabytes: peak_megabytes()?,
    };
    println!("{}", serde_json::to_string(&run)?);
    Ok(())
}
