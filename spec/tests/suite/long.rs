//! Histories too long for brute force, whose verdicts are known from how they were made.

use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::{Checker, Property, Spec, Value};

use crate::notation::{holds, refutation};
use crate::workload::{Object, Usage, Workload};

fn is_decided_with_no_search<S: Spec>(initial: S, workload: Workload) {
    let (checker, history) = (
        Checker::new(initial.clone()).max_states(0),
        workload.history(),
    );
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
        let Ok(linpoint_spec::Verdict::Yes(order)) = checker.check(&history) else {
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
