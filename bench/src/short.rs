//! What it costs to decide a good history as short as those that the engines judge.

use anyhow::ensure;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::{Checker, Decision, Spec, Value};

use crate::report::{Report, best_time};
use crate::workload::{Object, Usage, Workload};

const HISTORIES: u64 = 2000;

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    on(Object::Queue, QueueSpec::unbounded(), report)?;
    on(Object::Register, RegisterSpec::new(Value::Nil), report)
}

fn on<S: Spec>(object: Object, initial: S, report: &mut Report) -> anyhow::Result<()> {
    let checker = Checker::new(initial);
    for calls in [4, 8, 16, 24] {
        let workload = |seed| Workload {
            object,
            usage: Usage::Even,
            threads: 3,
            calls,
            has_fault: false,
            seed,
        };
        let histories: Vec<_> = (0..HISTORIES)
            .map(|seed| workload(seed).history())
            .collect();
        let (all_hold, seconds) = best_time(|| {
            histories
                .iter()
                .all(|history| checker.decide(history) == Ok(Decision::Yes))
        });
        ensure!(all_hold, "a good history was not accepted");
        let name = format!("short/{object:?}/{calls}-calls").to_lowercase();
        report.add(name, 1e6 * seconds / HISTORIES as f64, "us", None);
    }
    Ok(())
}
