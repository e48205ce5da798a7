//! What the conditions mean at their edges.

use linpoint_spec::Property::{
    Linearizable, QuiescentlyConsistent, Regular, Safe, SequentiallyConsistent, Serializable,
    StrictlySerializable, WaitFree,
};
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::several::Several;
use linpoint_spec::objects::txn::Access::{self, Read, Write};
use linpoint_spec::objects::txn::TxnSpec;
use linpoint_spec::{Call, CheckError, Checker, Decision, History};

use crate::notation::{grades, history, holds};

/// A thread, its steps and what it read.
type Txn<'a> = (usize, &'a [Access<u8, u8>], &'a [u8]);

fn one_after_another(txns: &[Txn<'_>]) -> History {
    let mut history = History::new();
    for (thread, steps, read) in txns {
        let index = history.invoke(*thread, Call::new("txn", [steps.to_vec().into()]));
        history.respond(index, read.to_vec());
    }
    history
}

#[test]
fn a_stale_snapshot_is_serializable_but_not_strictly() {
    let stale = |reader| {
        one_after_another(&[
            (0, &[Write(0, 1), Write(1, 1)], &[]),
            (reader, &[Read(0), Read(1)], &[0, 0]),
        ])
    };
    assert!(holds(&TxnSpec::new(0), Serializable, &stale(1)));
    assert!(!holds(&TxnSpec::new(0), StrictlySerializable, &stale(1)));
    assert!(!holds(&TxnSpec::new(0), Serializable, &stale(0)));
}

#[test]
fn write_skew_is_not_serializable() {
    let skew = one_after_another(&[
        (0, &[Read(0), Write(1, 1)], &[0]),
        (1, &[Read(1), Write(0, 1)], &[0]),
    ]);
    assert!(!holds(&TxnSpec::new(0), Serializable, &skew));
}

#[test]
fn sequential_consistency_is_not_split_by_key() {
    // Long enough that a checker would want to split it.
    let padding = "C:contains(9)=false ".repeat(20);
    let text =
        format!("{padding} A:add(1)=true B:add(2)=true A:contains(2)=false B:contains(1)=false");
    assert_eq!(grades(&SetSpec::new(), &text), "");
}

#[test]
fn a_rest_belongs_to_an_object_and_not_to_a_key() {
    let registers = Several::new(RegisterSpec::new(0));
    assert_eq!(
        grades(&registers, "C:s.read() A:r.write(1)=ok B:r.read()=0 C=0"),
        "S"
    );
    assert_eq!(
        grades(&registers, "C:r.read() A:r.write(1)=ok B:r.read()=0 C=0"),
        "SQ"
    );
    assert_eq!(
        grades(
            &SetSpec::new(),
            "C:contains(2) A:add(1)=true B:contains(1)=false C=false"
        ),
        "SQ"
    );
}

#[test]
fn a_call_that_timed_out_may_take_effect_after_its_threads_next() {
    assert_eq!(
        grades(&RegisterSpec::new(0), "A:write(1) A:write(2)=ok A:read()=1"),
        "LSQ"
    );
}

#[test]
fn a_given_order_replaces_real_time() {
    let stale = history("A:write(1)=ok B:read()=0");
    for condition in [
        Linearizable,
        QuiescentlyConsistent,
        StrictlySerializable,
        Regular,
        Safe,
    ] {
        let checker = Checker::new(RegisterSpec::new(0)).condition(condition);
        assert_eq!(
            checker.decide_ordered(&stale, &|_, _| false),
            Ok(Decision::Yes)
        );
        assert_eq!(
            checker.decide_ordered(&stale, &|one, other| one < other),
            Ok(Decision::No)
        );
    }
}

#[test]
fn a_given_order_may_have_many_calls() {
    let pairs: String = (1..100)
        .map(|item| format!("A:enq({item})=ok B:deq()={item} "))
        .collect();
    let checker = Checker::new(QueueSpec::unbounded());
    let decide = |text: &str| checker.decide_ordered(&history(text), &|one, other| one < other);
    assert_eq!(decide(&pairs), Ok(Decision::Yes));
    assert_eq!(
        decide(&format!("{pairs} B:deq()=0 A:enq(0)=ok")),
        Ok(Decision::No)
    );
}

#[test]
fn an_empty_history_meets_every_condition() {
    for condition in [
        Linearizable,
        SequentiallyConsistent,
        QuiescentlyConsistent,
        Serializable,
        Regular,
        Safe,
    ] {
        assert!(holds(&RegisterSpec::new(0), condition, &History::new()));
    }
}

#[test]
fn a_question_with_no_meaning_gets_an_error() {
    let error = |condition, text| {
        Checker::new(RegisterSpec::new(0))
            .condition(condition)
            .decide(&history(text))
            .unwrap_err()
    };
    assert_eq!(
        error(WaitFree, "A:read()=0"),
        CheckError::NotACondition(WaitFree)
    );
    assert_eq!(
        error(Linearizable, "A:read()=5 A:pop()").to_string(),
        "the spec has no call pop()"
    );
    assert_eq!(
        error(Regular, "A:read()=5 A:cas(0,1)=true").to_string(),
        "regular is defined only for the reads and writes of registers, and not for cas(0, 1)"
    );
}
