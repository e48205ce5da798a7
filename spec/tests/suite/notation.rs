//! A short way to write histories.

use linpoint_spec::{Call, Checker, History, Property, Refutation, Spec, Value, Verdict};

fn value(text: &str) -> Value {
    match text {
        "ok" => Value::Unit,
        "nil" => Value::Nil,
        "full" => Value::FULL,
        "true" | "false" => Value::Bool(text == "true"),
        _ => text.parse().map_or_else(|_| text.into(), Value::Int),
    }
}

/// Reads events that blanks separate. `A:enq(1)` invokes, `A=ok` responds, and `A:enq(1)=ok` does
/// both.
pub fn history(text: &str) -> History {
    let (mut history, mut open) = (History::new(), [0; 26]);
    for event in text.split_whitespace() {
        let thread = usize::from(event.as_bytes()[0] - b'A');
        let (invocation, answer) = event.split_once('=').unzip();
        if let Some((method, args)) = invocation.unwrap_or(event).split_once('(') {
            let args = args.trim_end_matches(')').split_terminator(',').map(value);
            open[thread] = history.invoke(thread, Call::new(&method[2..], args));
        }
        if let Some(answer) = answer {
            history.respond(open[thread], value(answer));
        }
    }
    history
}

/// Whether the history meets the condition. The reasons are checked as well.
#[track_caller]
pub fn holds<S: Spec>(initial: &S, condition: Property, history: &History) -> bool {
    let checker = Checker::new(initial.clone())
        .condition(condition)
        .max_states(1_000_000);
    match checker.check(history).unwrap() {
        Verdict::Yes(order) => {
            assert_eq!(checker.verify(history, &order), Ok(true));
            true
        }
        Verdict::No(refutation) => {
            let again = checker.check(&refutation.sub_history(history));
            assert!(matches!(again, Ok(Verdict::No(_))), "{refutation:?}");
            false
        }
        Verdict::Undecided(limit) => panic!("undecided: {limit:?}"),
    }
}

/// Which of three conditions hold: `L` for linearizable, `S` for sequentially consistent and `Q`
/// for quiescently consistent.
#[track_caller]
pub fn grades<S: Spec>(initial: &S, text: &str) -> String {
    let conditions = [
        ('L', Property::Linearizable),
        ('S', Property::SequentiallyConsistent),
        ('Q', Property::QuiescentlyConsistent),
    ];
    let met = conditions
        .into_iter()
        .filter(|(_, condition)| holds(initial, *condition, &history(text)));
    met.map(|(letter, _)| letter).collect()
}

#[track_caller]
pub fn refutation<S: Spec>(checker: &Checker<S>, history: &History) -> Refutation {
    match checker.check(history) {
        Ok(Verdict::No(refutation)) => refutation,
        other => panic!("not refuted: {other:?}"),
    }
}
