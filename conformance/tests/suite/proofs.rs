//! `prove`, `Test::exhaustive` and `orderings`.

use linpoint::Property::{Condition, Linearizable, SequentiallyConsistent, StarvationFree};
use linpoint::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicBool, AtomicU32};
use linpoint::sync::cell::UnsafeCell;
use linpoint::sync::thread;
use linpoint::{Memory, Subject, Test, catalogue};
use serde_json::Value;

use crate::command::{assert_says, linpoint};

/// How many executions there are when each of so many threads runs `body` with its number.
fn executions(threads: usize, body: fn(&[AtomicU32], usize)) -> [u64; 2] {
    let program = move || {
        let cells = Vec::from_iter((0..=threads).map(|_| AtomicU32::new(0)));
        thread::scope(|scope| {
            let cells = &cells;
            (0..threads).for_each(|me| drop(scope.spawn(move || body(cells, me))));
        });
    };
    [Memory::Sequential, Memory::Weak].map(|memory| {
        let report = Test::new(program).memory(memory).exhaustive().run();
        let finding = report.finding(Condition("assertions")).unwrap();
        assert!(finding.is_exhaustive, "{report}");
        finding.executions
    })
}

#[test]
fn the_standard_programs_have_one_execution_for_each_graph() {
    let readers = |cells: &[AtomicU32], me| match me {
        0 => cells[0].store(1, Release),
        _ => _ = cells[0].load(Acquire),
    };
    assert_eq!(executions(1 + 8, readers), [256; 2]);
    assert_eq!(
        executions(5, |cells, _| _ = cells[0].fetch_add(1, Relaxed)),
        [120; 2]
    );
    let binc = |cells: &[AtomicU32], _| {
        cells[..2]
            .iter()
            .for_each(|it| _ = it.fetch_add(1, Relaxed))
    };
    assert_eq!(executions(4, binc), [576; 2]);
    let last_zero = |cells: &[AtomicU32], me: usize| match me {
        0 => {
            _ = cells[..cells.len() - 1]
                .iter()
                .rfind(|it| it.load(Acquire) == 0)
        }
        _ => cells[me].store(cells[me - 1].load(Acquire) + 1, Release),
    };
    assert_eq!(executions(1 + 10, last_zero), [3328; 2]);
}

#[test]
fn a_loop_that_cannot_be_cut_leaves_a_closure_undecided() {
    let count_spins = || {
        let (flag, spins) = (AtomicBool::new(false), AtomicU32::new(0));
        thread::scope(|scope| {
            scope.spawn(|| flag.store(true, Release));
            while !flag.load(Acquire) {
                spins.fetch_add(1, Relaxed);
            }
        });
    };
    let report = Test::new(count_spins)
        .memory(Memory::Sequential)
        .exhaustive()
        .run();
    assert!(!report.is_as_declared());
    assert_says(
        &report,
        &["not every execution was tried, since a loop through proofs.rs:"],
    );
}

#[test]
fn a_loop_that_gives_up_after_many_tries_is_run_in_full() {
    let outcomes = Test::new(|| {
        let flag = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| flag.store(true, SeqCst));
            (0..40).position(|_| flag.load(SeqCst))
        })
    });
    assert_eq!(outcomes.exhaustive().outcomes().len(), 41);
}

/// Each thread has a cell of its own, so every client has one graph, whichever calls overlap.
#[test]
fn one_graph_is_judged_with_every_overlap_of_its_calls() {
    let subject = || {
        let cells = || [(); 4].map(|()| AtomicU32::new(0));
        Subject::with_spec(cells, || 0)
            .method(
                "read",
                linpoint::Me,
                |cells, me| cells[me].load(SeqCst),
                |all, _| *all,
            )
            .method(
                "set",
                linpoint::Me,
                |cells, me| cells[me].store(1, SeqCst),
                |all, _| *all = 1,
            )
            .build()
            .holds([SequentiallyConsistent])
            .fails([Linearizable])
    };
    for memory in [Memory::Sequential, Memory::Weak] {
        let report = subject().memory(memory).prove(2).run();
        assert_eq!(
            report
                .finding(Linearizable)
                .unwrap()
                .witness()
                .unwrap()
                .calls(),
            2
        );
        assert_eq!(
            report.finding(SequentiallyConsistent).unwrap().proved_calls,
            Some(2)
        );
    }
}

#[test]
fn the_command_proves_as_far_as_it_is_asked() {
    let run = linpoint("prove queue/michael-scott stack/treiber --calls 4 --memory weak --json -");
    assert_eq!((run.code, run.results().len()), (0, 6), "{}", run.stderr);
    for result in run.results() {
        assert_eq!(
            (&result["exhaustive"], &result["proved_calls"]),
            (&true.into(), &4.into())
        );
        assert_says(
            &result["bound"],
            &["proved for up to 4 calls on weak memory"],
        );
    }
    let short = linpoint("prove queue/michael-scott --calls 8 --budget 1s --json -");
    assert_eq!(
        (short.code, &short.results()[0]["exhaustive"]),
        (3, &false.into())
    );
    assert_eq!(linpoint("prove stack/treiber --calls 0").code, 2);
}

/// The whole catalogue is in `.ci/proofs`.
#[test]
fn a_flawed_subject_is_not_proved_at_the_size_of_its_witness() {
    for name in [
        "queue/iqueue",
        "counter/racy",
        "lock/peterson-acq-rel",
        "stack/treiber-eager-free",
    ] {
        let named = || {
            catalogue::subjects()
                .into_iter()
                .find(|it| it.declaration().name == name)
        };
        let report = named()
            .unwrap_or_else(|| panic!("there is no {name}"))
            .run();
        let refuted = report
            .findings()
            .iter()
            .filter(|it| !it.claim.property.is_progress());
        let witnesses = Vec::from_iter(refuted.filter_map(|it| Some((it.claim, it.witness()?))));
        assert!(!witnesses.is_empty(), "{report}");
        for (claim, witness) in witnesses {
            let proof = named().unwrap().prove(witness.calls()).run();
            assert!(!proof.finding(claim).unwrap().is_exhaustive, "{proof}");
        }
    }
}

#[test]
fn the_usual_search_begins_with_a_proof() {
    let results = linpoint("conformance counter/cas --engine shuttle --json -").results();
    let linearizable = results
        .iter()
        .find(|it| it["property"] == "linearizable")
        .unwrap();
    assert!(
        linearizable["proved_calls"].as_u64() >= Some(3) && linearizable["exhaustive"] == false
    );
}

#[test]
fn starvation_whose_rounds_grow_is_refuted() {
    let results = linpoint("conformance queue/herlihy-wing --engine shuttle --json -").results();
    let claim = StarvationFree.of("deq").to_string();
    let starved = results
        .iter()
        .find(|it| it["property"] == claim[..])
        .unwrap();
    let replay = linpoint(&format!(
        "replay {}",
        starved["witness"]["replay"].as_str().unwrap()
    ));
    assert_eq!(replay.code, 1);
    assert_says(
        &replay.stdout,
        &["deq() never returns", "The rounds get longer"],
    );
}

#[test]
fn a_hand_over_needs_a_release_and_an_acquire_and_no_more() {
    struct Parcel(UnsafeCell<u32>, AtomicBool, AtomicU32);
    // SAFETY: the model reports a race before it could do harm.
    unsafe impl Sync for Parcel {}
    fn hand_over() {
        let parcel = &Parcel(
            UnsafeCell::new(0),
            AtomicBool::new(false),
            AtomicU32::new(0),
        );
        thread::scope(|scope| {
            scope.spawn(move || {
                parcel.0.with_mut(|_| ());
                parcel.1.store(true, SeqCst);
            });
            while !parcel.1.load(SeqCst) {}
            parcel.0.with(|_| ());
            parcel.2.fetch_add(1, SeqCst);
        });
    }
    let orderings = Test::new(hand_over).exhaustive().orderings();
    let weakest = Vec::from_iter(orderings.accesses().iter().map(|it| it.weakest()));
    assert_eq!(weakest, [Release, Acquire, Relaxed], "{orderings}");
    let token = orderings.accesses()[0].witness().unwrap().token();
    assert_says(
        &Test::new(hand_over).replay(token).unwrap(),
        &["RACES", "weaker orderings"],
    );
}

#[test]
fn the_command_lists_orderings_with_witnesses_that_replay() {
    let run = linpoint("orderings lock/test-and-set --json -");
    assert_eq!(run.code, 0, "{}", run.stderr);
    let document: Value = serde_json::from_str(&run.stdout).unwrap();
    let accesses = document["accesses"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(accesses.iter().map(|it| &it["weakest"])),
        ["Acquire", "Release"]
    );
    for access in accesses {
        assert_eq!(
            linpoint(&format!("replay {}", access["replay"].as_str().unwrap())).code,
            1
        );
    }
}

#[test]
fn a_closure_that_polls_futures_is_not_proved() {
    let poll = || linpoint::future::block_on(linpoint::future::yield_now());
    let report = Test::new(poll).exhaustive().run();
    assert!(report.findings().iter().all(|it| !it.is_exhaustive));
    assert_says(&report, &["it polls futures"]);
}
