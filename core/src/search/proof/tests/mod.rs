//! The exhaustive search against plain enumeration, on random small programs.

mod enumeration;
mod objects;
mod programs;

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use linpoint_machine::ThreadSet;
use linpoint_spec::Operation;

use self::programs::{Code, Flavour, Shared};
use super::clients::{Client, Scope};
use super::explorer::{Brief, Explorer, News, Task, Work};
use super::loops::Verdicts;
use crate::engine::Runner;
use crate::execution::Execution;
use crate::graph::Graph;
use crate::outcomes::OutcomeSet;
use crate::preset::Preset;
use crate::scenario::{Phase, Planned, Scenario};
use crate::search::Obstacle;
use crate::{Setup, Subject, Test};

const REPEATS: usize = 20;

/// A program with more schedules than this is passed over.
const MOST_SCHEDULES: usize = 3_000;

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
    let answer = |call: &Operation| match call.result() {
        Some(result) if call.call.method() == "main" => result.to_string(),
        Some(result) => format!("{} {result}", call.call),
        None => "stuck".to_owned(),
    };
    let mut answers = Vec::from_iter(execution.log.history.operations().iter().map(answer));
    answers.sort();
    answers.join(", ")
}

/// The outcome of each graph, unless no graph describes the program.
fn explore(runner: &Runner, scenario: Scenario, twins: ThreadSet) -> Option<Vec<String>> {
    let verdicts = Verdicts::default();
    let brief = Brief {
        claims: &[],
        verdicts: &verdicts,
        repeats: REPEATS,
        most_nodes: 200,
        skips_stack: true,
    };
    let mut tasks = vec![Task {
        client: Client::new(scenario, Scope::Itself, twins),
        work: Work::Run(Graph::default()),
        share: 1.0,
    }];
    let (mut explorer, mut outcomes) = (Explorer::new(runner, brief), Vec::new());
    while let Some(task) = tasks.pop() {
        explorer.perform(task, &mut tasks);
        match explorer.news.pop() {
            Some((_, News::Obstacle(Obstacle::Unmodelled(_)) | News::Asymmetric)) => return None,
            Some((_, News::Obstacle(obstacle))) => return Some(vec![format!("{obstacle:?}")]),
            Some(_) => unreachable!("there is no claim"),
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
            let Some(all) =
                runner.session(|| explore(&runner, Scenario::of_closure(), ThreadSet::EMPTY))
            else {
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

#[test]
fn like_threads_in_one_order_lose_no_outcome() {
    let (mut graphs, mut rng) = ([0; 2], Rng::with_seed(0));
    for round in 0..150 {
        let code = Code::random(
            [Flavour::Atomics, Flavour::Loops, Flavour::Telling][round % 3],
            &mut rng,
        );
        let mut object = Subject::with_spec(Shared::new, || ());
        for (thread, name) in ["first", "second"].into_iter().enumerate() {
            let code = code.clone();
            object = object.method(
                name,
                (),
                move |it, ()| code.run_part(thread, it),
                |(), ()| None,
            );
        }
        let runner = runner_for(object.build(), [Preset::SHUTTLE, Preset::LOOM][round % 2]);
        let (threads, firsts) = (3, rng.usize(1..=3));
        let scenario = Scenario {
            setup: Setup { threads, size: 0 },
            endless: false,
            calls: Vec::from_iter(
                (0..threads).map(|it| Planned::new(Phase::Parallel, it, (it >= firsts).into())),
            ),
        };
        let twins = ThreadSet::from_iter((1..threads).filter(|it| *it != firsts));
        let explore = |twins| runner.session(|| explore(&runner, scenario.clone(), twins));
        if let Some((some, all)) =
            explore(twins).and_then(|it| Some((it, explore(ThreadSet::EMPTY)?)))
        {
            graphs = [graphs[0] + some.len(), graphs[1] + all.len()];
            assert_eq!(
                BTreeSet::from_iter(some),
                BTreeSet::from_iter(all),
                "{firsts}, {code:?}"
            );
        }
    }
    assert!(graphs[0] > 1000 && 2 * graphs[0] < graphs[1], "{graphs:?}");
}
