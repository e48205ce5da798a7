//! What Jepsen's events mean.

use linpoint_formats::Model;

use crate::{calls, read};

/// One call of `f`, invoked and completed with these values, in EDN and as log lines.
#[track_caller]
fn check(model: Model, [f, invoked, completed]: [&str; 3], expected: &str) {
    let edn = format!(
        "{{:process 7 :type :invoke :f :{f} :value {invoked}}}
         {{:process 7 :type :ok :f :{f} :value {completed}}}"
    );
    let log = format!("7 :invoke :{f} {invoked}\n7 :ok :{f} {completed}");
    for file in [edn, log] {
        assert_eq!(calls(model, &file), format!("0 {expected} 0..1"), "{file}");
    }
}

#[test]
fn the_methods_of_every_model() {
    use Model::{Counter, MultiRegister, Mutex, Queue, Register, Set, Stack};
    check(Register, ["read", "nil", "nil"], "read()=nil");
    check(Register, ["read", "4", "3"], "read()=3");
    check(Register, ["write", "3", "3"], "write(3)=ok");
    check(Register, ["cas", "[1 2]", "[1 2]"], "cas(1, 2)=true");
    check(Register, ["cas", "[1 2]", "false"], "cas(1, 2)=false");
    check(Queue, ["enqueue", ":a", ":a"], "enq(a)=ok");
    check(Queue, ["enqueue", "1", ":full"], "enq(1)=full");
    check(Queue, ["dequeue", "nil", "nil"], "deq()=nil");
    check(Stack, ["push", "\"x\"", "nil"], "push(\"x\")=ok");
    check(Stack, ["pop", "nil", "[1 2]"], "pop()=[1, 2]");
    check(Set, ["add", "3", "[3 true]"], "add(3)=true");
    check(Set, ["remove", "[3 nil]", "[3 false]"], "remove(3)=false");
    check(Set, ["add", "[3 true]", "[3 true]"], "add(3)=true");
    check(Set, ["contains", "3", "true"], "contains(3)=true");
    check(Counter, ["add", "-2", "-2"], "add(-2)=ok");
    check(Mutex, ["acquire", "nil", "nil"], "lock()=ok");
    check(Mutex, ["release", "nil", "nil"], "unlock()=ok");
    let txn = ["txn", "[[:r :x nil] [:w :y 1]]", "[[:r :x 5] [:w :y 1]]"];
    check(MultiRegister, txn, "txn([[read, x], [write, y, 1]])=[5]");
    check(
        MultiRegister,
        ["read", "[[:r 1 nil]]", "[[:r 1 2]]"],
        "txn([[read, 1]])=[2]",
    );
    let txn = [
        "txn",
        "[[:r 1 nil] [:append 1 2]]",
        "[[:r 1 nil] [:append 1 2]]",
    ];
    check(MultiRegister, txn, "txn([[read, 1], [append, 1, 2]])=[[]]");
    check(Queue, ["dequeue", "nil", ":empty"], "deq()=nil");
    check(Set, ["add", "3", "3"], "add(3)=ok");
    check(Set, ["read", "nil", "#{3 1}"], "read()=[1, 3]");
    check(Set, ["read", "[7 nil]", "[7 #{3 1}]"], "7.read()=[1, 3]");
    check(Model::Kv, ["delete", "[7 nil]", "[7 nil]"], "delete(7)=ok");
}

#[test]
fn empty_is_an_item_once_it_has_been_put() {
    let file = "0 :invoke :push :empty\n1 :invoke :pop nil\n1 :ok :pop :empty";
    assert_eq!(
        calls(Model::Stack, file),
        "0 push(empty) 0..; 1 pop()=empty 1..2"
    );
}

#[test]
fn a_drain_is_its_takes_however_it_is_recorded() {
    for file in [
        "0 :invoke :drain nil\n0 :ok :drain [5]",
        "0 :invoke :drain nil\n0 :ok :dequeue 5\n0 :invoke :drain nil\n0 :ok :drain :exhausted",
        "0 :invoke :drain nil\n0 :invoke :dequeue nil\n0 :ok :dequeue 5\n0 :invoke :dequeue nil\n0 :ok :dequeue nil\n0 :ok :drain :exhausted",
    ] {
        assert_eq!(
            calls(Model::Queue, file),
            "0 deq()=5 0..1; 0 deq()=nil 2..3"
        );
    }
    let overlapped = "0 :invoke :drain nil\n1 :invoke :enqueue 5\n0 :ok :drain [5]";
    assert_eq!(
        calls(Model::Queue, overlapped),
        "0 drain(1)=5 0..3; 0 drain(2)=nil 1..4; 1 enq(5) 2.."
    );
    let timed_out =
        "0 :invoke :enqueue 5\n1 :invoke :enqueue 6\n2 :invoke :drain nil\n2 :info :drain nil";
    assert!(calls(Model::Queue, timed_out).ends_with("; 2 deq() 2..; 2 deq() 3.."));
}

#[test]
fn keys_in_a_field_or_in_a_tuple() {
    let kv = r#"{:process 0 :type :invoke :f :append :key "k" :value "v"}"#;
    assert_eq!(calls(Model::Kv, kv), r#"0 append("k", "v") 0.."#);
    check(Model::Kv, ["put", "[1 2]", "[1 2]"], "put(1, 2)=ok");
    let independent = "0 :invoke :write [5 1]\n1 :invoke :read [6 nil]\n1 :ok :read [6 2]";
    let expected = "0 5.write(1) 0..; 1 6.read()=2 1..2";
    assert_eq!(calls(Model::Register, independent), expected);
}

#[test]
fn values_are_equal_just_when_they_mean_the_same() {
    let value = |text: &str| {
        let recording = read(Model::Register, format!("0 :invoke :write {text}")).unwrap();
        recording.history().operations()[0].call.args()[0].clone()
    };
    let classes: [&[&str]; 11] = [
        &["1", "1.0", "1N", "+1", "10e-1", "3/3"],
        &["-31", "-0x1f", "-0X1FN", "-037", "-2r11111", "-36rV"],
        &["1/3", "2/6"],
        &["0.5", "5e-1", "0.50M", "1/2"],
        &["9007199254740993"],
        &["9007199254740992", "9007199254740992.0"],
        &["18446744073709551616", "18446744073709551616N"],
        &["\"1\"", "\"\\u0031\""],
        &["#{1 2}", "#{2, 1}"],
        &["{:a 1 :b 2}", "{:b 2, :a 1}"],
        &["[1 2 3]", "(1 2 3)", "[1 #_ 9 2 3]"],
    ];
    for (index, class) in classes.iter().enumerate() {
        for (other_index, other) in classes.iter().enumerate() {
            for text in *class {
                let is_equal = value(text) == value(other[0]);
                assert_eq!(is_equal, index == other_index, "{text}, {}", other[0]);
            }
        }
    }
}

#[test]
fn a_failed_call_is_dropped_and_an_unknown_one_stays_pending() {
    let file = "0 :invoke :write 1\n1 :invoke :write 2\n0 :fail :write 1 :no-leader
                1 :info :write :timed-out\n1 :invoke :read nil\n1 :ok :read 2";
    let expected = "1 write(2) 0..; 1 read()=2 1..2";
    assert_eq!(calls(Model::Register, file), expected);
    assert_eq!(read(Model::Register, file).unwrap().failed(), 1);
}

#[test]
fn records_errors_and_the_nemesis() {
    let file = r#"(#jepsen.history.Op{:index 0, :time 5, :type :invoke, :process 0, :f :write,
                                      :value 1}
        {:process :nemesis, :type :info, :f :start, :value [:isolated {"n1" #{"n2"}}]}
        {:process -1, :type :info, :f :kill}
        #_{:process 9, :type :invoke, :f :read}
        #knossos.op.Op {:process 0, :type :info, :f :write, :value 1, :index 2,
         :exception {:via [{:type java.net.SocketTimeoutException, :message "a } \" b"}],
                     :at #object[Foo 0x1f "Foo@1f"], :re ^{:a 1} #"\d", :on #inst "2020-01-01", :c \}}})"#;
    assert_eq!(calls(Model::Register, file), "0 write(1) 0..");
}

#[test]
fn the_log_lines_of_newer_versions() {
    let file = "\
2023-01-05 12:00:00,001{GMT}\tINFO\t[jepsen worker 0] jepsen.util: 0\t:invoke\t:write\t1
INFO [2023-01-05 12:00:00,002] jepsen nemesis - jepsen.util :nemesis\t:info\t:start\tnil
java.net.SocketTimeoutException: Read timed out
\tat jepsen.etcd.Client.invoke(etcd.clj:12)
INFO [2023-01-05 12:00:00,003] jepsen worker 0 - jepsen.print 0\t:ok\t:write\t1
INFO [2023-01-05 12:00:00,004] main - jepsen.core Analyzing...
{:valid? true,
 :configs [{:last-op {:process 0, :type :ok, :f :write, :value 1}}]}";
    assert_eq!(calls(Model::Register, file), "0 write(1)=ok 0..1");
}

#[test]
fn a_first_state_is_spelled_as_the_history_spells_names() {
    let json = r#"{"process": 0, "type": "invoke", "f": "txn", "value": [["r", "x", null]]}"#;
    let recording = read(Model::MultiRegister, json).unwrap();
    for init in ["{:x 0}", r#"{"x": 0}"#] {
        let init = recording.parse_init(init).unwrap();
        assert_eq!(init.to_string(), r#"[["x", 0]]"#);
    }
    assert!(recording.parse_init("{:x 0} 1").is_err());
}
