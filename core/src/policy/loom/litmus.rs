//! loom must lead the machine to the classic weak outcomes. The machine's own tests cover the model.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use linpoint_spec::Value;
use linpoint_spec::objects::counter::CounterSpec;
use linpoint_sync::atomic::{AtomicU64, fence};
use linpoint_sync::cell::UnsafeCell;
use rustc_hash::FxHashSet;

use self::Op::{Add, Fence, Load, Store, WriteCell, WriteCellIf};
use super::Guide;
use crate::engine::Runner;
use crate::execution::Execution;
use crate::heartbeat::Heartbeat;
use crate::policy::{Exhaustive, Explorer};
use crate::preset::Preset;
use crate::scenario::{Phase, Planned, Scenario};
use crate::settings::Settings;
use crate::target::Target;
use crate::{Method, Object, Setup};

const X: usize = 0;
const Y: usize = 1;

#[derive(Clone, Copy)]
enum Op {
    Load(usize, Ordering),
    Store(usize, u64, Ordering),
    /// Adds 1, and reads what was there.
    Add(usize, Ordering),
    Fence(Ordering),
    WriteCell,
    /// Writes the cell if the latest value read is this one.
    WriteCellIf(u64),
}

#[derive(Default)]
struct Shared([AtomicU64; 2], UnsafeCell<()>);

// SAFETY: the cell holds nothing.
unsafe impl Sync for Shared {}

impl Shared {
    fn run(&self, ops: &[Op]) -> Value {
        let mut reads = Vec::new();
        for op in ops {
            match *op {
                Load(index, ordering) => reads.push(self.0[index].load(ordering)),
                Store(index, value, ordering) => self.0[index].store(value, ordering),
                Add(index, ordering) => reads.push(self.0[index].fetch_add(1, ordering)),
                Fence(ordering) => fence(ordering),
                WriteCellIf(value) if reads.last() != Some(&value) => {}
                WriteCell | WriteCellIf(_) => self.1.with_mut(|_| ()),
            }
        }
        reads.into_iter().map(Value::from).collect()
    }
}

/// The digits that the threads read, as in `0 10`, and then `race` if there was one.
fn outcome(execution: &Execution) -> String {
    let mut calls = execution.log.history.operations().to_vec();
    calls.sort_by_key(|call| call.thread);
    let digits = |result: &Value| result.to_string().replace(|c: char| !c.is_numeric(), "");
    let race = execution.causality.as_ref().and_then(|found| found.race);
    let words = (calls.iter().map(|call| digits(call.result().unwrap())))
        .chain(race.map(|_| "race".to_owned()));
    let words: Vec<String> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ")
}

/// Whether the outcome can happen. The machine's own search and loom's must agree.
#[track_caller]
fn allows(wanted: &str, threads: &[&[Op]]) -> bool {
    let [searched, guided] = outcomes(threads);
    assert_eq!(
        searched.contains(wanted),
        guided.contains(wanted),
        "{guided:?}"
    );
    searched.contains(wanted)
}

/// Those that the machine's own search finds, and those that loom's does.
#[track_caller]
fn outcomes(threads: &[&[Op]]) -> [FxHashSet<String>; 2] {
    let code: Vec<Vec<Op>> = threads.iter().map(|ops| ops.to_vec()).collect();
    let target = Target::new(
        Object::new(|_| CounterSpec::new(0)).method(Method::new("read")),
        |_| Shared::default(),
        move |shared: &Shared, me, _| shared.run(&code[me]),
    );
    let call = |thread| Planned::new(Phase::Parallel, thread, 0);
    let scenario = Scenario {
        setup: Setup {
            threads: threads.len(),
            size: 0,
        },
        endless: false,
        calls: (0..threads.len()).map(call).collect(),
    };
    let runner = Runner::new(
        &target,
        Preset::LOOM.machine_config(Settings::DEFAULT_REPEATS),
        Heartbeat::default(),
    );
    let program = runner.load(scenario);
    let (mut searched, mut guided) = (FxHashSet::default(), FxHashSet::default());
    runner.session(|| {
        let mut strategy = Exhaustive::new(6 - threads.len());
        loop {
            searched.insert(outcome(
                &runner.run(&program, &mut Explorer::new(&mut strategy)),
            ));
            if !strategy.advance() {
                break;
            }
        }
        let mut guide = Guide::new(1);
        while let Some((execution, _)) = guide.run(&runner, &program) {
            guided.insert(outcome(&execution));
        }
        assert!(guide.is_complete());
    });
    assert!(searched.len() > 1, "{searched:?}");
    [searched, guided]
}

#[test]
fn store_buffering_needs_seq_cst_on_both_sides() {
    let misses = |store, load, other: [Ordering; 2]| {
        let first = [Store(X, 1, store), Load(Y, load)];
        allows(
            "0 0",
            &[&first, &[Store(Y, 1, other[0]), Load(X, other[1])]],
        )
    };
    assert!(!misses(SeqCst, SeqCst, [SeqCst; 2]));
    assert!(misses(Release, Acquire, [Release, Acquire]));
    assert!(misses(Release, SeqCst, [SeqCst; 2]));
    assert!(misses(SeqCst, Acquire, [SeqCst; 2]));
}

#[test]
fn only_a_seq_cst_fence_stops_store_buffering() {
    let fenced = |mine, other, kind| [Store(mine, 1, Relaxed), Fence(kind), Load(other, Relaxed)];
    assert!(!allows(
        "0 0",
        &[&fenced(X, Y, SeqCst), &fenced(Y, X, SeqCst)]
    ));
    assert!(allows(
        "0 0",
        &[&fenced(X, Y, SeqCst), &fenced(Y, X, AcqRel)]
    ));
    let unfenced = [Store(Y, 1, SeqCst), Load(X, SeqCst)];
    assert!(!allows("0 0", &[&fenced(X, Y, SeqCst), &unfenced]));
}

#[test]
fn message_passing_needs_release_and_acquire() {
    let misses = |store, load| {
        let writer = [Store(X, 1, Relaxed), Store(Y, 1, store)];
        allows("10", &[&writer, &[Load(Y, load), Load(X, Relaxed)]])
    };
    assert!(!misses(Release, Acquire));
    assert!(misses(Relaxed, Acquire));
    assert!(misses(Release, Relaxed));
}

#[test]
fn fences_pass_a_cell_on_only_from_the_right_side() {
    let writer = [WriteCell, Fence(Release), Store(X, 1, Relaxed)];
    let reader = [Load(X, Relaxed), Fence(Acquire), WriteCellIf(1)];
    assert!(!allows("1 race", &[&writer, &reader]));
    let early_release = [Fence(Release), WriteCell, Store(X, 1, Relaxed)];
    assert!(allows("1 race", &[&early_release, &reader]));
    let early_acquire = [Fence(SeqCst), Load(X, Relaxed), WriteCellIf(1)];
    assert!(allows("1 race", &[&writer, &early_acquire]));
}

#[test]
fn seq_cst_fences_alone_order_no_cell() {
    let writer = [WriteCell, Store(X, 1, Relaxed), Fence(SeqCst)];
    let reader = [Fence(SeqCst), Load(X, Relaxed), WriteCellIf(1)];
    assert!(allows("1 race", &[&writer, &reader]));
}

#[test]
fn an_update_continues_a_release_sequence_and_a_store_ends_it() {
    let reader = [Load(X, Acquire), WriteCellIf(2)];
    let writer = |last| [WriteCell, Store(X, 1, Release), last];
    assert!(!allows("1 2 race", &[&writer(Add(X, Relaxed)), &reader]));
    assert!(allows("1 2", &[&writer(Add(X, Relaxed)), &reader]));
    assert!(allows("2 race", &[&writer(Store(X, 2, Relaxed)), &reader]));
}

#[test]
fn one_variable_is_coherent_even_if_relaxed() {
    let writer = [Store(X, 1, Relaxed), Store(X, 2, Relaxed)];
    assert!(!allows("21", &[&writer, &[Load(X, Relaxed); 2]]));
    assert!(allows("12", &[&writer, &[Load(X, Relaxed); 2]]));
    assert!(!allows("0 0", &[&[Add(X, Relaxed)], &[Add(X, Relaxed)]]));
}

#[test]
fn what_a_thread_has_read_is_released_too() {
    let misses = |store| {
        let relay = [Load(X, Relaxed), Store(Y, 1, store)];
        let reader = [Load(Y, Acquire), Load(X, Relaxed)];
        allows("1 10", &[&[Store(X, 1, Relaxed)], &relay, &reader])
    };
    assert!(!misses(Release));
    assert!(misses(Relaxed));
}

#[test]
fn only_seq_cst_readers_agree_on_independent_writes() {
    let disagree = |load| {
        let reader = |first, second| [Load(first, load), Load(second, load)];
        let (x, y) = ([Store(X, 1, SeqCst)], [Store(Y, 1, SeqCst)]);
        allows("10 10", &[&x, &y, &reader(X, Y), &reader(Y, X)])
    };
    assert!(!disagree(SeqCst));
    assert!(disagree(Acquire));
}
