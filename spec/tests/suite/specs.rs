//! Each spec, on one thread.

use linpoint_spec::objects::etcd::EtcdSpec;
use linpoint_spec::objects::kv::KvSpec;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::{NilRead, RegisterSpec};
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::several::Several;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::objects::txn::{Access, TxnSpec};
use linpoint_spec::{Call, History, Spec, Value};

use crate::notation::history;

/// The calls are legal, and no longer so if any one answers something else.
#[track_caller]
fn allows_just<S: Spec>(initial: S, calls: &str) {
    let calls: Vec<_> = calls.split(' ').map(|call| format!("A:{call}")).collect();
    assert!(history(&calls.join(" ")).is_legal(initial.clone()));
    for (index, call) in calls.iter().enumerate() {
        let (invocation, answer) = call.split_once('=').unwrap();
        for other in ["ok", "nil", "true", "false", "0", "1"]
            .into_iter()
            .filter(|other| *other != answer)
        {
            let changed = format!("{} {invocation}={other}", calls[..index].join(" "));
            assert!(!history(&changed).is_legal(initial.clone()), "{changed}");
        }
    }
}

#[test]
fn register() {
    allows_just(
        RegisterSpec::new(0),
        "read()=0 write(1)=ok cas(0,2)=false read()=1 cas(1,2)=true read()=2",
    );
}

#[test]
fn a_read_of_nil_may_stand_for_any_value() {
    let lenient = RegisterSpec::new(0).nil_read(NilRead::Unknown);
    assert!(history("A:read()=nil A:read()=0").is_legal(lenient.clone()));
    assert!(!history("A:read()=1").is_legal(lenient.clone()));
    assert!(!history("A:write(1)=nil").is_legal(lenient));
}

#[test]
fn set() {
    let calls = "add(1)=false add(2)=true remove(1)=true remove(1)=false contains(1)=false contains(2)=true";
    allows_just(SetSpec::new().holding([1.into()]), calls);
}

#[test]
fn kv() {
    let store = KvSpec::new().holding([("a".into(), "x".into())]);
    allows_just(
        store,
        "get(b)= append(a,y)=ok append(b,z)=ok get(a)=xy get(b)=z put(a,1)=ok get(a)=1",
    );
}

#[test]
fn containers_may_start_with_items() {
    let items = [1.into(), 2.into()];
    allows_just(
        QueueSpec::bounded(2).holding(items.clone()),
        "enq(3)=full deq()=1 enq(3)=ok deq()=2 deq()=3 deq()=nil",
    );
    allows_just(
        StackSpec::bounded(1).holding(items),
        "push(3)=full pop()=2 pop()=1 push(3)=ok pop()=3 pop()=nil",
    );
}

#[test]
fn several_objects_keep_apart() {
    allows_just(
        Several::new(RegisterSpec::new(0)),
        "r.write(1)=ok s.read()=0 r.read()=1 r.write(0)=ok r.read()=0",
    );
}

#[test]
fn a_transaction_reads_its_own_writes() {
    let is_legal = |nil_read, read: &[Option<u8>]| {
        let steps = vec![
            Access::Read(0),
            Access::Write(0, 5),
            Access::Read(0),
            Access::Read(1),
        ];
        let mut history = History::new();
        let txn = history.invoke(0, Call::new("txn", [steps.into()]));
        history.respond(txn, read.to_vec());
        history.is_legal(
            TxnSpec::new(0)
                .holding([(Value::Int(1), Value::Int(7))])
                .nil_read(nil_read),
        )
    };
    assert!(is_legal(NilRead::Value, &[Some(0), Some(5), Some(7)]));
    assert!(!is_legal(NilRead::Value, &[Some(0), Some(0), Some(7)]));
    assert!(!is_legal(NilRead::Value, &[None, Some(5), Some(7)]));
    assert!(is_legal(NilRead::Unknown, &[None, Some(5), Some(7)]));
    assert!(!is_legal(NilRead::Unknown, &[None, Some(5)]));
}

#[test]
fn etcd_counts_a_revision_for_each_call_that_changes_a_key() {
    let put = |key: &str, lease: i64| Call::new("put", [key.into(), "v".into(), lease.into()]);
    let range = Call::new("range", ["a".into(), "z".into(), 1.into()]);
    let step = |name, args: &[Value]| Value::from_iter([[&[Value::symbol(name)], args].concat()]);
    let delete_if = |revision: i64| {
        let condition = step("revision", &["a".into(), revision.into()]);
        Call::new(
            "txn",
            [
                condition,
                step("delete", &["a".into()]),
                Value::List([].into()),
            ],
        )
    };
    let mut state = EtcdSpec::default();
    for (call, answer) in [
        (put("a", 0), "[2, ok]"),
        (put("a", 0), "[3, ok]"),
        (Call::new("grant", [7.into()]), "[3]"),
        (put("b", 7), "[4, ok]"),
        (range.clone(), r#"[4, [2, [["a", "v", 3, 2]]]]"#),
        (delete_if(2), "[4, false]"),
        (delete_if(3), "[5, true, 1]"),
        (Call::new("delete", ["a".into()]), "[5, 0]"),
        (Call::new("revoke", [7.into()]), "[6]"),
        (range, "[6, [0, []]]"),
    ] {
        let op = state.decode(0, &call).unwrap();
        let outcome = state.step(&op).into_iter().next().unwrap();
        assert_eq!(outcome.result.unwrap().to_string(), answer, "{call}");
        state = outcome.state;
    }
}
