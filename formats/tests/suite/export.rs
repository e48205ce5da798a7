//! What is written can be read back, by this release and by every later one.

use linpoint_formats::{Header, Model};
use linpoint_spec::{Call, History, Property, Value};
use proptest::collection::vec;
use proptest::prelude::{Just, Strategy, any, prop_oneof};
use proptest::sample::select;
use proptest::test_runner::TestRunner;

/// Never change this file: users have stored others like it.
const FORMAT_1: &str = r#"# linpoint history, format 1
# model: queue
# init: [7, "a b"]
# capacity: 2
# consistency: sequentially-consistent
A enq(x)
B deq()
A: full
B: ?
B deq()
B: 7
"#;

fn written(history: &History, header: &Header) -> String {
    let mut file = Vec::new();
    linpoint_formats::write(history, header, &mut file).unwrap();
    String::from_utf8(file).unwrap()
}

#[test]
fn format_1_is_pinned() {
    let mut header = Header::new(Model::Queue);
    header.init = Some(vec![Value::Int(7), "a b".into()].into());
    header.capacity = Some(2);
    header.consistency = Some(Property::SequentiallyConsistent);
    let mut history = History::new();
    let enq = history.invoke(0, Call::new("enq", [Value::symbol("x")]));
    history.invoke(1, Call::new("deq", []));
    history.respond(enq, Value::FULL);
    let deq = history.invoke(1, Call::new("deq", []));
    history.respond(deq, 7);

    let recording = linpoint_formats::read(FORMAT_1.as_bytes(), None).unwrap();
    assert_eq!(recording.history(), &history);
    assert_eq!(recording.header(), &header);
    assert_eq!(written(&history, &header), FORMAT_1);
}

#[test]
fn a_later_format_is_refused() {
    let file = FORMAT_1.replace("format 1", "format 2");
    assert!(crate::calls(Model::Queue, file).contains("reads format 1, not `2`"));
}

fn names() -> impl Strategy<Value = String> {
    let tricky = [
        "nil",
        "void",
        "Full",
        "full",
        "ok",
        "throws",
        "XException",
        "a.b",
        "A",
        "enq",
    ];
    prop_oneof![
        select(tricky.to_vec()).prop_map(str::to_owned),
        "(?s).{0,4}"
    ]
}

fn values() -> impl Strategy<Value = Value> {
    let atoms = prop_oneof![
        Just(Value::Unit),
        Just(Value::Nil),
        any::<bool>().prop_map(Value::Bool),
        any::<i64>().prop_map(Value::Int),
        names().prop_map(|name| Value::Symbol(name.into())),
        names().prop_map(|name| Value::Text(name.into())),
    ];
    atoms.prop_recursive(3, 8, 3, |inner| vec(inner, 0..3).prop_map(Value::from))
}

#[test]
fn any_history_makes_the_round_trip() {
    let step = (0..30_usize, names(), vec(values(), 0..3), any::<bool>());
    let case = (vec(step, 1..40), any::<bool>(), values());
    let outcome = TestRunner::deterministic().run(&case, |(steps, has_objects, init)| {
        let (mut history, mut open) = (History::new(), Vec::new());
        for (thread, name, mut args, responds) in steps {
            let thread = thread.min(open.len());
            open.resize(open.len().max(thread + 1), None);
            if let Some(index) = open[thread].take().filter(|_| responds) {
                history.respond(index, args.pop());
                continue;
            }
            let method = name.replace('.', "");
            let method = if has_objects {
                format!("{name}.{method}")
            } else {
                method
            };
            open[thread] = Some(history.invoke(thread, Call::new(&method, args)));
        }
        let mut header = Header::new(Model::Register);
        header.init = Some(init);
        let file = written(&history, &header);
        let recording = linpoint_formats::read(file.as_bytes(), None).expect(&file);
        assert_eq!(recording.history(), &history, "{file}");
        assert_eq!(recording.header(), &header, "{file}");
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_header_survives_an_editor() {
    let header = |file: &str| crate::read(Model::Queue, file).unwrap().header().clone();
    for file in [
        FORMAT_1
            .replace("# ", "#\u{a0}")
            .replace("linpoint ", "Linpoint\u{a0}"),
        format!("```text\n{}```", FORMAT_1.replace("# ", "#")),
    ] {
        assert_eq!(header(&file), header(FORMAT_1), "{file}");
    }
}

#[test]
fn what_could_not_be_read_back_is_not_written() {
    let mut history = History::new();
    let write =
        |history: &History| linpoint_formats::write(history, &Header::default(), Vec::new());
    assert!(write(&history).is_err());
    let first = history.invoke(0, Call::new("deq", []));
    history.invoke(0, Call::new("deq", []));
    history.respond(first, 1);
    assert!(write(&history).is_err());
}
