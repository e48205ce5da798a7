//! Programs whose answers are known from the standard and its literature.

use linpoint_machine::{Config, MemoryModel, Rules};

use crate::axioms;
use crate::program::{Outcomes, Program, RACE};
use crate::run::{self, WEAK};

const FORMAT1: Config = Config {
    rules: Rules::Format1,
    ..WEAK
};

fn has(outcomes: &Outcomes, start: &str) -> bool {
    outcomes.iter().any(|outcome| outcome.starts_with(start))
}

/// Whether some outcome starts so. The machine and the axioms must agree on every outcome.
#[track_caller]
fn allows(start: &str, text: &str) -> bool {
    let program = Program::parse(text);
    let made = run::outcomes(&program, WEAK);
    assert_eq!(made, axioms::allowed(&program));
    has(&made, start)
}

#[test]
fn store_buffering_needs_seq_cst_on_both_sides() {
    assert!(!allows("0,0", "Wx1.sc Ry.sc | Wy1.sc Rx.sc"));
    assert!(allows("0,0", "Wx1.rel Ry.sc | Wy1.sc Rx.sc"));
    assert!(allows("0,0", "Wx1.sc Ry.acq | Wy1.sc Rx.sc"));
    assert!(!allows("0,0", "Wx1.rlx F.sc Ry.rlx | Wy1.sc Rx.sc"));
    assert!(allows("0,0", "Wx1.rlx F.ar Ry.rlx | Wy1.sc Rx.sc"));
}

#[test]
fn fences_pass_a_cell_on_only_from_the_right_side() {
    assert!(!allows(RACE, "D F.rel Wx1.rlx | Rx.rlx F.acq D?1"));
    assert!(allows(RACE, "F.rel D Wx1.rlx | Rx.rlx F.acq D?1"));
    assert!(allows(RACE, "D F.rel Wx1.rlx | F.sc Rx.rlx D?1"));
}

#[test]
fn an_update_continues_a_release_sequence_and_a_store_ends_it() {
    assert!(!allows(RACE, "D Wx1.rel Ax1.rlx | Rx.acq D?2"));
    assert!(allows(RACE, "D Wx1.rel Wx2.rlx | Rx.acq D?2"));
}

#[test]
fn only_seq_cst_readers_agree_on_independent_writes() {
    let readers = |load| format!("Wx1.sc | Wy1.sc | Rx.{load} Ry.sc | Ry.{load} Rx.sc");
    assert!(!allows("1,0,1,0", &readers("sc")));
    assert!(allows("1,0,1,0", &readers("acq")));
}

/// The heart of Peterson's lock: the first thread misses the flag, yet its store comes last.
#[test]
fn a_store_may_be_overwritten_by_one_that_ran_before() {
    let second = |middle| format!("Wx1.sc Ry.sc | Wy1.sc {middle} Rx.sc");
    assert!(allows("0,1", &second("Wx2.rel")));
    assert!(!allows("0,1", &second("Wx2.sc")));
    assert!(!allows("0,1", &second("F.sc Wx2.rel")));
}

/// The last load comes after two stale accesses, each of which turns the `SeqCst` order round.
#[test]
fn what_a_stale_access_demands_of_the_seq_cst_order_binds_later_ones() {
    let text = |last| format!("Wx1.sc Wz1.rlx | Rz.rlx Wy1.sc Rx.sc | Rx.sc Ry.{last}");
    assert!(!allows("1,0,1,0", &text("sc")));
    assert!(allows("1,0,1,0", &text("acq")));
}

#[test]
fn format_1_has_none_of_the_later_choices() {
    for (start, text) in [
        ("1,0", "Wx1.rlx Wy1.rlx | Ry.rlx Ax5.rlx"),
        ("1,0,0", "Wx1.rlx Wy1.rlx | Ry.rlx Cx1>5.rlx.rlx"),
        ("1,0", "Wx1.rlx Wy1.rlx F.sc | Ry.rlx F.sc Rx.rlx"),
        ("1,0", "Wx1.sc Wy1.rlx | Ry.rlx Rx.sc"),
        ("0", "Kx0>1.sc.sc"),
    ] {
        assert!(allows(start, text), "{text}");
        let outcomes = run::outcomes(&Program::parse(text), FORMAT1);
        assert!(!has(&outcomes, start), "{text}");
    }
}

#[test]
fn sequential_memory_has_spurious_failures_and_nothing_stale() {
    let memory = MemoryModel::Sequential;
    let program = Program::parse("Wx1.rlx Ky0>1.rlx.rlx | Ry.rlx Rx.rlx");
    let outcomes = run::outcomes(&program, Config { memory, ..WEAK });
    assert!(has(&outcomes, "0,0") && has(&outcomes, "1,0,1,1"));
    assert!(!has(&outcomes, "1,0,1,0"));
}

/// Four threads appear after the first three, whose stores they cannot miss.
#[test]
fn the_table_of_threads_grows_during_an_execution() {
    for (load, disagree) in [("sc", false), ("acq", true)] {
        let late = format!("Wx1.sc | Wy1.sc | Rx.{load} Ry.sc | Rz.rlx Ry.{load} Rx.sc D");
        let program = Program::parse(&format!("Wz1.rlx | D | F.sc | {late}"));
        let outcomes = run::outcomes_in_stages(&program, WEAK, 3);
        assert_eq!(has(&outcomes, "1,0,1,1,0"), disagree);
        assert_eq!(outcomes.len(), 15 + usize::from(disagree), "{outcomes:?}");
    }
}
