//! Histories too long for brute force, whose verdicts are known from how they were made.

use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::{Checker, Property, Spec, Value, Verdict};

use crate::notation::{history, holds, refutation};
use crate::workload::{Object, Usage, Workload};

fn is_decided_with_no_search<S: Spec>(initial: S, workload: Workload) {
    let checker = Checker::new(initial.clone()).max_states(0);
    let history = workload.history();
    if workload.has_fault {
        let refutation = refutation(&checker, &history);
        assert!(refutation.calls.len() <= 12, "{workload:?}: {refutation:?}");
        assert!(!holds(
            &initial,
            Property::Linearizable,
            &refutation.sub_history(&history)
        ));
        return;
    }
    for condition in [
        Property::Linearizable,
        Property::SequentiallyConsistent,
        Property::QuiescentlyConsistent,
    ] {
        let checker = checker.clone().condition(condition);
        let Ok(Verdict::Yes(order)) = checker.check(&history) else {
            panic!("{workload:?} is {condition}")
        };
        assert_eq!(checker.verify(&history, &order), Ok(true), "{workload:?}");
    }
}

#[test]
fn the_monitors_decide_every_workload() {
    for workload in (0..3).flat_map(|seed| Workload::all(8, 8000, seed)) {
        match workload.object {
            Object::Queue => is_decided_with_no_search(QueueSpec::unbounded(), workload),
            Object::Stack => is_decided_with_no_search(StackSpec::unbounded(), workload),
            Object::Set => is_decided_with_no_search(SetSpec::new(), workload),
            Object::Register => is_decided_with_no_search(RegisterSpec::new(Value::Nil), workload),
        }
    }
}

#[test]
fn a_long_history_is_refuted_under_the_weaker_conditions_too() {
    // One thread writes twice and reads its first value, at a time when all others rest.
    let workload = Workload {
        object: Object::Register,
        usage: Usage::Even,
        threads: 8,
        calls: 8000,
        has_fault: true,
        seed: 0,
    };
    for condition in [
        Property::SequentiallyConsistent,
        Property::QuiescentlyConsistent,
        Property::Regular,
        Property::Safe,
    ] {
        assert!(!holds(
            &RegisterSpec::new(Value::Nil),
            condition,
            &workload.history()
        ));
    }
}

/// Eight threads that overlap in every round, so that a search has many orders to rule out.
fn rounds(count: usize, call: impl Fn(usize) -> (String, String)) -> String {
    let round = |round: usize| {
        let calls = || ('A'..='H').zip((8 * round..).map(&call));
        let invocations = calls().map(|(thread, (call, _))| format!("{thread}:{call} "));
        invocations
            .chain(calls().map(|(thread, (_, answer))| format!("{thread}={answer} ")))
            .collect::<String>()
    };
    (0..count).map(round).collect()
}

#[test]
fn a_late_stale_read_is_found_without_ruling_out_every_order_before_it() {
    let past = rounds(1000, |call| (format!("write({})", call % 8), "ok".into()));
    let whole = history(&format!("{past} A:write(9)=ok B:read()=1"));
    let checker = Checker::new(RegisterSpec::new(0)).max_states(50_000);
    assert_eq!(refutation(&checker, &whole).calls, [7993, 8000, 8001]);
}

#[test]
fn a_monitor_refutes_a_bounded_queue_with_a_repeated_value() {
    let past = rounds(4, |call| match call / 8 % 2 {
        0 => (format!("enq({call})"), "ok".into()),
        _ => (
            "enq(0)".into(),
            if call < 16 { "ok" } else { "full" }.into(),
        ),
    });
    let whole = history(&format!("{past} A:deq()=20"));
    let checker = Checker::new(QueueSpec::bounded(24)).max_states(50_000);
    assert_eq!(refutation(&checker, &whole).calls.len(), 3);
}
