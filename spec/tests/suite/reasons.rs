//! The orders and refutations that come with verdicts.

use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::{Checker, Property, Value, Verdict};

use crate::notation::{history, refutation};

#[test]
fn a_refutation_keeps_only_the_values_at_fault() {
    let whole =
        history("A:enq(1)=ok A:enq(2)=ok B:deq()=1 A:enq(3)=ok B:deq()=3 B:deq()=2 B:deq()=nil");
    let checker = Checker::new(QueueSpec::unbounded());
    let small = refutation(&checker, &whole);
    assert_eq!(
        small.sub_history(&whole),
        history("A:enq(2)=ok A:enq(3)=ok B:deq()=3")
    );
    assert_eq!(
        (small.culprit, small.placed, small.allowed),
        (4, vec![1, 3], vec![2.into()])
    );

    let unshrunk = refutation(&checker.shrink(false), &whole);
    assert_eq!(
        (unshrunk.culprit, unshrunk.placed, unshrunk.calls.len()),
        (4, vec![0, 1, 2, 3], 7)
    );
}

#[test]
fn a_stale_read_is_shown_with_its_write() {
    let past = "A:write(1)=ok B:read()=1 A:cas(1,2)=true B:cas(1,3)=false ".repeat(50);
    let whole = history(&format!("{past} A:write(3)=ok B:read()=1 {past}"));
    let small = refutation(&Checker::new(RegisterSpec::new(0)), &whole);
    assert_eq!(
        small.sub_history(&whole),
        history("A:write(1)=ok A:write(3)=ok B:read()=1")
    );
    assert_eq!((small.culprit, small.allowed), (201, vec![3.into()]));
}

#[test]
fn a_call_that_must_wait_is_allowed_nothing() {
    let blocking = Checker::new(QueueSpec::unbounded().blocking());
    assert_eq!(refutation(&blocking, &history("A:deq()=1")).allowed, []);
}

#[test]
fn a_regular_read_is_allowed_the_last_write_and_those_it_overlaps() {
    let whole = history(
        "A:write(1)=ok A:write(2)=ok A:write(3)=ok B:read() A:write(4)=ok B=1 A:write(5)=ok",
    );
    let small = refutation(
        &Checker::new(RegisterSpec::new(0)).condition(Property::Regular),
        &whole,
    );
    assert_eq!((small.culprit, small.calls), (3, vec![0, 2, 3, 4]));
    assert_eq!(small.allowed, [Value::Int(3), Value::Int(4)]);
}

#[test]
fn a_wrong_order_does_not_verify() {
    let whole = history("A:write(1)=ok A:write(1)=ok A:write(2) B:read()=1 B:read()=2 A=ok");
    let verifies = |condition, operations: &[usize]| {
        let checker = Checker::new(RegisterSpec::new(0)).condition(condition);
        let Ok(Verdict::Yes(mut order)) = checker.check(&whole) else {
            panic!("no order")
        };
        order.operations = operations.to_vec();
        checker.verify(&whole, &order).unwrap()
    };
    for condition in [
        Property::Linearizable,
        Property::SequentiallyConsistent,
        Property::Regular,
    ] {
        assert!(verifies(condition, &[0, 1, 3, 2, 4]));
        assert!(!verifies(condition, &[0, 1, 2, 3, 4]), "not legal");
        assert!(
            !verifies(condition, &[1, 0, 3, 2, 4]),
            "against the order of calls"
        );
        assert!(!verifies(condition, &[0, 1, 3, 2]), "a call is missing");
        assert!(
            !verifies(condition, &[0, 1, 3, 2, 4, 4]),
            "a call is there twice"
        );
        assert!(!verifies(condition, &[0, 1, 3, 2, 4, 5]), "no such call");
    }
}
