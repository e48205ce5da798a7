//! Jepsen runs whose values repeat and whose calls time out, from the history to the verdict with its
//! reasons.

use anyhow::ensure;
use cpu_time::ProcessTime;
use linpoint_spec::{Decision, Property};

use crate::jepsen_run::{Calls, Fault, JepsenRun};
use crate::report::{Report, Target};

const SEEDS: u64 = 3;
/// More than a search visits in the time of the target.
const MOST_STATES: u64 = 10_000_000;

pub fn measure(report: &mut Report) -> anyhow::Result<()> {
    let usual = |calls| JepsenRun {
        calls,
        clients: 10,
        length: 10_000,
        time_outs: 5,
        fault: None,
        seed: 0,
    };
    let register = usual(Calls::CasRegister { values: 5 });
    let mut runs = vec![
        (
            "kv/1-key".to_owned(),
            usual(Calls::Appends {
                keys: 1,
                values: usize::MAX,
            }),
        ),
        (
            "kv/10-keys".to_owned(),
            usual(Calls::Appends {
                keys: 10,
                values: usize::MAX,
            }),
        ),
        (
            "kv/7-strings".to_owned(),
            usual(Calls::Appends { keys: 1, values: 7 }),
        ),
        (
            "counter/1-to-5".to_owned(),
            usual(Calls::Counter { least: 1, most: 5 }),
        ),
        (
            "counter/both-signs".to_owned(),
            usual(Calls::Counter { least: -5, most: 5 }),
        ),
        (
            "counter/large-amounts".to_owned(),
            usual(Calls::Counter {
                least: -100,
                most: 100,
            }),
        ),
        ("cas-register".to_owned(), register),
        (
            "cas-register/50-clients".to_owned(),
            JepsenRun {
                clients: 50,
                length: 100_000,
                time_outs: 1,
                ..register
            },
        ),
        ("whole-set".to_owned(), usual(Calls::WholeSet)),
        ("list-append".to_owned(), usual(Calls::ListAppend)),
        ("transactions".to_owned(), usual(Calls::Registers)),
    ];
    for values in [5, 20, 50, 100, 1000, 20_000] {
        runs.push((
            format!("queue/{values}-values"),
            usual(Calls::Queue { values }),
        ));
        runs.push((
            format!("stack/{values}-values"),
            usual(Calls::Stack { values }),
        ));
    }
    for (name, run) in runs {
        let (mut slowest, mut undecided) = (0.0_f64, 0);
        for (fault, wrong) in [
            (None, Some(Decision::No)),
            (Some(Fault::Impossible), Some(Decision::Yes)),
            (Some(Fault::Stale), None),
        ] {
            for seed in 0..SEEDS {
                let (decision, seconds) =
                    JepsenRun { fault, seed, ..run }.with_history(|_, check| {
                        let start = ProcessTime::now();
                        (
                            check(Property::Linearizable, MOST_STATES).decision(),
                            start.elapsed().as_secs_f64(),
                        )
                    });
                ensure!(Some(decision) != wrong, "the verdict on {name} is wrong");
                slowest = slowest.max(seconds);
                undecided += u32::from(decision == Decision::Undecided);
            }
        }
        report.add(
            format!("repeated/{name}/cpu"),
            slowest,
            "s",
            Some(Target::AtMost(5.0)),
        );
        report.add(
            format!("repeated/{name}/undecided"),
            undecided.into(),
            "runs",
            Some(Target::AtMost(0.0)),
        );
    }
    Ok(())
}
