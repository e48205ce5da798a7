//! Jepsen's etcd logs, checked by linpoint and by porcupine-rs.
//!
//! Both get the same calls, run on this thread and give a bare verdict. Porcupine's model is as
//! lean as it can be: the state is a number, and the calls are decoded before the clock starts.
//! It is also spared the pending reads, which linpoint drops by itself.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, bail, ensure};
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::{Checker, Decision, History, Value};

use crate::report::{Report, Target, best_time};

#[derive(Clone, Debug)]
struct Register;

#[derive(Clone, Debug)]
enum Op {
    Read(i64),
    Write(i64),
    /// The last field is whether it succeeded, if that is known.
    Cas(i64, i64, Option<bool>),
}

const ABSENT: i64 = i64::MIN;

impl porcupine_rs::Model for Register {
    type State = i64;
    type Op = Op;
    type Metadata = ();

    fn init() -> i64 {
        ABSENT
    }

    fn step(state: &i64, op: &Op) -> (bool, i64) {
        match *op {
            Op::Read(value) => (value == *state, *state),
            Op::Write(value) => (true, value),
            Op::Cas(old, new, answer) if old == *state => (answer != Some(false), new),
            Op::Cas(_, _, answer) => (answer != Some(true), *state),
        }
    }
}

fn for_porcupine(history: &History) -> anyhow::Result<Vec<porcupine_rs::Operation<Register>>> {
    let number = |value: &Value| value.as_int().unwrap_or(ABSENT);
    let mut operations = Vec::new();
    for operation in history.operations() {
        let op = match (operation.call.parts(), operation.result()) {
            (("read", []), None) => continue,
            (("read", []), Some(value)) => Op::Read(number(value)),
            (("write", [value]), _) => Op::Write(number(value)),
            (("cas", [old, new]), answer) => Op::Cas(
                number(old),
                number(new),
                answer.map(|answer| *answer == Value::Bool(true)),
            ),
            _ => bail!("{} is no call of one register", operation.call),
        };
        // As in Porcupine's own tests, the pending calls return after all else.
        let pending_return = history.now() + operation.invoked;
        operations.push(porcupine_rs::Operation {
            client_id: Some(operation.thread as u32),
            call_time: operation.invoked as i64,
            return_time: operation
                .response
                .as_ref()
                .map_or(pending_return, |response| response.at) as i64,
            op,
            metadata: None,
        });
    }
    Ok(operations)
}

pub fn measure(folder: &Path, report: &mut Report) -> anyhow::Result<()> {
    let entries = folder
        .read_dir()
        .with_context(|| format!("cannot list {}", folder.display()))?;
    let checker = Checker::new(RegisterSpec::new(Value::Nil));
    let (mut ours, mut with_reasons, mut theirs, mut ratios) = (0.0, 0.0, 0.0, Vec::new());
    for entry in entries {
        let path = entry?.path();
        if path.extension().is_none_or(|extension| extension != "log") {
            continue;
        }
        let recording =
            linpoint_formats::read(File::open(&path)?, Some(linpoint_formats::Model::Register))
                .with_context(|| format!("cannot read {}", path.display()))?;
        let (history, operations) = (recording.history(), for_porcupine(recording.history())?);

        let (holds, their_time) = best_time(|| porcupine_rs::check_operations(&operations));
        let (decision, our_time) = best_time(|| checker.decide(history));
        let (verdict, reasons_time) = best_time(|| checker.check(history));
        let wanted = if holds { Decision::Yes } else { Decision::No };
        ensure!(
            decision? == wanted && verdict?.decision() == wanted,
            "the verdicts on {} differ",
            path.display()
        );

        (ours, with_reasons, theirs) = (
            ours + our_time,
            with_reasons + reasons_time,
            theirs + their_time,
        );
        ratios.push(their_time / our_time);
    }
    ensure!(!ratios.is_empty(), "{} has no .log file", folder.display());
    ratios.sort_by(f64::total_cmp);

    report.add("etcd/logs", ratios.len() as f64, "files", None);
    report.add("etcd/porcupine-rs", 1e3 * theirs, "ms", None);
    report.add("etcd/linpoint", 1e3 * ours, "ms", None);
    report.add("etcd/linpoint-with-reasons", 1e3 * with_reasons, "ms", None);
    report.add(
        "etcd/speed-up",
        theirs / ours,
        "times",
        Some(Target::AtLeast(10.0)),
    );
    report.add(
        "etcd/speed-up-on-median-log",
        ratios[ratios.len() / 2],
        "times",
        None,
    );
    report.add("etcd/speed-up-on-worst-log", ratios[0], "times", None);
    Ok(())
}
