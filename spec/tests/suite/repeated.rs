//! Long runs whose values repeat and whose calls time out, which the general search cannot decide.

use linpoint_spec::objects::counter::CounterSpec;
use linpoint_spec::objects::kv::KvSpec;
use linpoint_spec::objects::lock::LockSpec;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::{Checker, Decision, Property, Verdict};

use crate::jepsen_run::{Calls, Fault, JepsenRun};
use crate::notation::{history, refutation};

const MOST_STATES: u64 = 3_000_000;

fn run(calls: Calls, fault: Option<Fault>) -> JepsenRun {
    JepsenRun {
        calls,
        clients: 10,
        length: 1500,
        time_outs: 5,
        fault,
        seed: 1,
    }
}

#[test]
fn every_workload_is_decided_good_and_with_a_fault() {
    for calls in [
        Calls::Appends {
            keys: 1,
            values: usize::MAX,
        },
        Calls::Appends {
            keys: 5,
            values: 50,
        },
        Calls::Counter { least: 1, most: 5 },
        Calls::Counter { least: -5, most: 5 },
        Calls::Counter {
            least: -100,
            most: 100,
        },
        Calls::Appends { keys: 1, values: 7 },
        Calls::Queue { values: 5 },
        Calls::Queue { values: 300 },
        Calls::Stack { values: 5 },
        Calls::Stack { values: 20 },
        Calls::Stack { values: 300 },
        Calls::CasRegister { values: 5 },
        Calls::WholeSet,
        Calls::ListAppend,
        Calls::Registers,
    ] {
        for (fault, wanted) in [
            (None, Decision::Yes),
            (Some(Fault::Impossible), Decision::No),
        ] {
            let verdict = run(calls, fault)
                .with_history(|_, check| check(Property::Linearizable, MOST_STATES));
            assert_eq!(verdict.decision(), wanted, "{calls:?}");
        }
    }
}

#[test]
fn a_stale_answer_is_shown_by_a_few_calls() {
    for calls in [
        Calls::Counter { least: 1, most: 5 },
        Calls::WholeSet,
        Calls::Registers,
    ] {
        let verdict = run(calls, Some(Fault::Stale))
            .with_history(|_, check| check(Property::Linearizable, MOST_STATES));
        assert!(
            matches!(&verdict, Verdict::No(refutation) if refutation.calls.len() <= 8),
            "{calls:?}: {verdict:?}"
        );
    }
}

#[test]
fn reads_that_show_their_versions_decide_the_weaker_conditions() {
    for calls in [
        Calls::Appends {
            keys: 10,
            values: usize::MAX,
        },
        Calls::ListAppend,
    ] {
        for condition in [Property::Serializable, Property::QuiescentlyConsistent] {
            let verdict = run(calls, Some(Fault::Stale))
                .with_history(|_, check| check(condition, MOST_STATES));
            assert_ne!(
                verdict.decision(),
                Decision::Undecided,
                "{calls:?}, {condition}"
            );
        }
    }
}

#[test]
fn a_counters_failure_starts_at_a_read() {
    let whole = history(&("A:add(2)=ok ".repeat(50) + "B:read()=100 A:add(3)=ok B:read()=100"));
    let refutation = refutation(&Checker::new(CounterSpec::new(0)), &whole);
    assert_eq!(
        (refutation.calls, refutation.baseline),
        (vec![50, 51, 52], Some(50))
    );
    assert_eq!(refutation.allowed, [103.into()]);
}

#[test]
fn a_locks_failure_keeps_only_the_calls_that_use_up_its_time_outs() {
    let (turns, twice) = (
        "A:lock()=ok A:unlock()=ok ".repeat(30),
        "B:lock()=ok C:lock()=ok ",
    );
    let whole = history(&format!(
        "D:unlock() {turns}{twice}C:unlock()=ok {turns}{twice}"
    ));
    let refutation = refutation(&Checker::new(LockSpec::exclusive()), &whole);
    assert_eq!(refutation.calls, [0, 61, 62, 63, 124, 125]);
}

#[test]
fn a_count_that_no_adds_can_reach_is_refuted_with_no_search() {
    let checker = Checker::new(CounterSpec::new(0)).as_if_hard().max_states(0);
    let with = |count: i64| history(&format!("A:add(5)=ok B:add(-2) C:add(7) D:read()={count}"));
    for (count, wanted) in [
        (2, Decision::No),
        (3, Decision::Undecided),
        (12, Decision::Undecided),
        (13, Decision::No),
    ] {
        assert_eq!(checker.decide(&with(count)), Ok(wanted), "{count}");
    }
}

#[test]
fn a_put_that_timed_out_explains_only_one_stale_string() {
    let appends = "C:append(0,a) ".repeat(20);
    let stale = "A:put(0,q)=ok A:append(0,a)=ok A:get(0)=qa A:get(0)=paa ";
    let checker = Checker::new(KvSpec::new()).as_if_hard().max_states(1000);
    for (times, wanted) in [(1, Decision::Yes), (2, Decision::No)] {
        let whole = history(&format!(
            "A:put(0,p)=ok B:put(0,p) {appends}{}",
            stale.repeat(times)
        ));
        assert_eq!(checker.decide(&whole), Ok(wanted));
    }
}

#[test]
fn one_repeated_value_does_not_make_a_queue_hard() {
    let pair = |pair: usize| format!("A:enq({}) B:enq({}) A=ok B=ok ", 2 * pair, 2 * pair + 1);
    let takes: String = (0..60)
        .map(|item| format!("C:deq()={} ", item ^ 1))
        .collect();
    let whole =
        history(&((0..30).map(pair).collect::<String>() + &takes + "A:enq(0)=ok C:deq()=0"));
    let checker = Checker::new(QueueSpec::unbounded()).max_states(50_000);
    assert_eq!(checker.decide(&whole), Ok(Decision::Yes));
}

#[test]
fn of_two_equal_appends_the_one_that_a_put_can_hide_need_not_be_the_one_that_is_read() {
    let good =
        history("A:append(0,a) P:put(0,p)=ok B:append(0,a) R:get(0)=pa A=ok B=ok R:get(0)=pa");
    let checker = Checker::new(KvSpec::new()).as_if_hard();
    assert_eq!(checker.decide(&good), Ok(Decision::Yes));
}
