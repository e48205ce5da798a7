//! A violation may only mean that a flag is missing. Each hint is tried before it is given.

use std::time::{Duration, Instant};

use linpoint_formats::{Model, Recording};
use linpoint_spec::objects::register::NilRead;
use linpoint_spec::{Operation, Refutation, Value, Verdict};

use super::question::Question;
use super::{decide, text};

/// The verdict is in hand, and a hint must not keep it back for long.
const PATIENCE: Duration = Duration::from_secs(2);

/// The flags that make the history pass, within the time of the check that began at `start`.
pub(super) fn find(
    question: &Question,
    recording: &Recording,
    refutation: &Refutation,
    start: Instant,
) -> Vec<String> {
    let spent = start.elapsed();
    let trial = Trial {
        recording,
        start,
        limit: question.timeout.min(spent + PATIENCE.max(2 * spent)),
    };
    let passing = trial.mend(question, refutation);
    Vec::from_iter(passing.map(|passing| describe(question, &passing)))
}

struct Trial<'a> {
    recording: &'a Recording,
    start: Instant,
    limit: Duration,
}

impl Trial<'_> {
    /// Adds the flags that each refutation suggests, one at a time, until the history passes.
    fn mend(&self, question: &Question, refutation: &Refutation) -> Option<Question> {
        let operations = self.recording.history().operations();
        let guesses = [with_missing_as_nil, with_nil_unknown, with_init].into_iter();
        let mut guesses = guesses.filter_map(|guess| guess(question, operations, refutation));
        guesses.find_map(|mut guess| {
            guess.timeout = self.limit.checked_sub(self.start.elapsed())?;
            match decide::verdict(&guess, self.recording, None).ok()? {
                Verdict::Yes(_) => Some(guess),
                Verdict::No(refutation) => self.mend(&guess, &refutation),
                Verdict::Undecided(_) => None,
            }
        })
    }
}

/// The values that a call read.
fn reads(model: Model, operation: &Operation) -> &[Value] {
    match (model, operation.call.parts(), operation.result()) {
        (Model::MultiRegister, _, Some(Value::List(values))) => values,
        (_, ("cas", [old, _]), Some(Value::Bool(true))) => std::slice::from_ref(old),
        (_, ("read" | "get" | "increment", _), Some(value)) => std::slice::from_ref(value),
        _ => &[],
    }
}

/// Many stores answer nil for a missing key, and not the empty string.
fn with_missing_as_nil(
    question: &Question,
    operations: &[Operation],
    refutation: &Refutation,
) -> Option<Question> {
    let reads_nil = operations[refutation.culprit].result() == Some(&Value::Nil);
    (question.model == Model::Kv && question.init.is_none() && reads_nil).then(|| Question {
        init: Some(Value::Nil),
        ..question.clone()
    })
}

fn with_nil_unknown(
    question: &Question,
    operations: &[Operation],
    refutation: &Refutation,
) -> Option<Question> {
    let reads_nil =
        |&index: &usize| reads(question.model, &operations[index]).contains(&Value::Nil);
    let may_help = question.reads_registers()
        && question.nil_read == NilRead::Value
        && refutation.calls.iter().any(reads_nil);
    may_help.then(|| Question {
        nil_read: NilRead::Unknown,
        ..question.clone()
    })
}

/// A call that found a value where the spec had only its first state suggests another first state.
fn with_init(
    question: &Question,
    operations: &[Operation],
    refutation: &Refutation,
) -> Option<Question> {
    let values = reads(question.model, &operations[refutation.culprit]);
    let value = match question.model {
        _ if question.init.is_some() => None,
        Model::Register | Model::Counter if refutation.placed.is_empty() => values.first(),
        Model::MultiRegister => {
            let held = refutation.allowed.first()?.as_list()?;
            let mut pairs = values.iter().zip(held);
            pairs.find_map(|(read, held)| (read != held && *held == Value::Nil).then_some(read))
        }
        _ => None,
    };
    Some(Question {
        init: Some(value.filter(|value| **value != Value::Nil)?.clone()),
        ..question.clone()
    })
}

fn describe(asked: &Question, passing: &Question) -> String {
    let (mut conditions, mut flags) = (Vec::new(), Vec::new());
    if let (None, Some(init)) = (&asked.init, &passing.init) {
        let value = text::short(init);
        conditions.push(format!("the {} starts at {value}", asked.model));
        flags.push(match init {
            Value::Nil | Value::Int(_) | Value::Bool(_) => format!("--init {value}"),
            _ => format!("--init '{}'", value.replace('\'', r"'\''")),
        });
    }
    if passing.nil_read != asked.nil_read {
        conditions.push("a read of nil means that the value was not recorded".to_owned());
        flags.push("--nil-read unknown".to_owned());
    }
    let (conditions, flags) = (conditions.join(" and "), flags.join(" "));
    format!("try {flags}: the history passes if {conditions}")
}
