//! The exhaustive search against plain enumeration, on random small programs.

mod enumeration;
mod objects;
mod programs;

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use linpoint_machine::ThreadSet;

use self::programs::{Code, Flavour};
use super::clients::{Client, Scope};
use super::explorer::{Brief, Explorer, News, Task, Work};
use super::loops::Verdicts;
use crate::engine::Runner;
use crate::execution::Execution;
use crate::graph::Graph;
use crate::outcomes::OutcomeSet;
use crate::preset::Preset;
use crate::scenario::Scenario;
use crate::search::Obstacle;
use crate::{Subject, Test};

const REPEATS: usize = 20;

/// A program with more schedules than this is passed over.
const MOST_SCHEDULES: usize = 6_000;

fn runner_for(subject: Subject, preset: Preset) -> Runner {
    let target = &subject.excused().target;
    Runner::for_short_sessions(target, preset.machine_config(REPEATS), Default::default())
}

/// Runs `code`, whose result is then in each history.
fn closure(code: &Arc<Code>, preset: Preset, is_bounded: bool) -> Runner {
    let own = code.clone();
    let all = Arc::new(OutcomeSet::new());
    runner_for(
        Test::new(move || own.run(is_bounded)).collecting_into(all),
        preset,
    )
}

fn outcome(execution: &Execution) -> String {
    let result = execution.log.history.operations()[0].result();
    result.map_or("stuck".to_owned(), ToString::to_string)
}

/// The outcome of each graph, unless no graph describes the program.
fn explore(runner: &Runner) -> Option<Vec<String>> {
    let verdicts = Verdicts::default();
    let brief = Brief {
        claims: &[],
        verdicts: &verdicts,
        repeats: REPEATS,
        most_nodes: 200,
        skips_stack: true,
    };
    let mut tasks = vec![Task {
        client: Client::new(Scenario::of_closure(), Scope::Itself, ThreadSet::EMPTY),
        work: Work::Run(Graph::default()),
        share: 1.0,
    }];
    let (mut explorer, mut outcomes) = (Explorer::new(runner, brief), Vec::new());
    while let Some(task) = tasks.pop() {
        explorer.perform(task, &mut tasks);
        match explorer.news.pop() {
            Some((_, News::Obstacle(Obstacle::Unmodelled(_)))) => return None,
            Some((_, News::Obstacle(obstacle))) => return Some(vec![format!("{obstacle:?}")]),
            Some(_) => unreachable!("there is no claim, and no like thread"),
            None if explorer.count.executions > outcomes.len() as u64 => {
                outcomes.push(outcome(&runner.state().execution));
            }
            None => {}
        }
    }
    Some(outcomes)
}

/// Compares so many programs on each memory model.
fn compare(flavour: Flavour, programs: usize) {
    let scale = std::env::var("LINPOINT_PROGRAMS").map_or(1, |it| it.parse().unwrap());
    for preset in [Preset::SHUTTLE, Preset::LOOM] {
        let (mut compared, mut seeds) = (0, 0..);
        while compared < scale * programs {
            let code = Arc::new(Code::random(
                flavour,
                &mut Rng::with_seed(seeds.next().unwrap()),
            ));
            let (plain, mut expected) = (closure(&code, preset, true), BTreeSet::new());
            let mut note = |execution: &Execution| _ = expected.insert(outcome(execution));
            if !enumeration::all(&plain, Scenario::of_closure(), MOST_SCHEDULES, &mut note) {
                continue;
            }
            let runner = closure(&code, preset, false);
            let Some(all) = runner.session(|| explore(&runner)) else {
                continue;
            };
            let mut found = BTreeSet::from_iter(all.iter().cloned());
            // A bounded loop cannot tell whether it would have gone on for ever.
            if expected.remove("None") {
                found.remove("stuck");
                expected.remove("stuck");
            }
            assert_eq!(found, expected, "{:?}, {code:?}", preset.memory);
            if flavour == Flavour::Telling {
                assert_eq!(all.len(), found.len(), "{:?}, {code:?}", preset.memory);
            }
            compared += 1;
        }
    }
}

#[test]
fn atomics_give_every_outcome_and_no_other() {
    compare(Flavour::Atomics, 500);
}

#[test]
fn each_graph_runs_once() {
    compare(Flavour::Telling, 300);
}

#[test]
fn loops_give_every_outcome_and_no_other() {
    compare(Flavour::Loops, 300);
}

#[test]
fn waits_give_every_outcome_and_no_other() {
    compare(Flavour::Waits, 300);
}
