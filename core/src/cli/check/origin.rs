//! Where the values that a violation's culprit has seen come from.

use linpoint_formats::{Model, Recording};
use linpoint_spec::{Call, Operation, Refutation, Value};
use rustc_hash::FxHashSet;

use super::text::short;
use crate::words::{count, list};

/// How many failed calls, or elements, a sentence names.
const MOST_NAMED: usize = 3;

/// A value, with the key that it is read from or written to.
type Keyed<'a> = (Option<&'a Value>, &'a Value);

fn method(call: &Call) -> &str {
    call.method().rsplit('.').next().unwrap_or_default()
}

fn steps(txn: &Value) -> impl Iterator<Item = &[Value]> {
    txn.as_list()
        .unwrap_or_default()
        .iter()
        .filter_map(Value::as_list)
}

/// The values that a call gives its object.
fn written(model: Model, call: &Call) -> Vec<Keyed<'_>> {
    match (model, method(call), call.args()) {
        (_, "txn", [txn]) => steps(txn)
            .filter_map(|step| Some((step.get(1), step.get(2)?)))
            .collect(),
        (Model::Kv, _, [key, .., value]) => vec![(Some(key), value)],
        (Model::Counter, ..) => Vec::new(),
        (_, "write" | "cas" | "enq" | "push" | "add", [.., value]) => vec![(None, value)],
        _ => Vec::new(),
    }
}

/// The values that a call has found in its object.
fn seen(model: Model, operation: &Operation) -> Vec<Keyed<'_>> {
    let Some(answer) = operation.result() else {
        return Vec::new();
    };
    let swapped = *answer == Value::Bool(true);
    let reads_lists = matches!(model, Model::ListAppend | Model::Set);
    let parts = |(key, value)| -> Vec<_> {
        let values = Value::as_list(value).filter(|_| reads_lists);
        values
            .unwrap_or(std::slice::from_ref(value))
            .iter()
            .map(|value| (key, value))
            .collect()
    };
    match (method(&operation.call), operation.call.args()) {
        ("txn", [txn]) => {
            let keys = steps(txn)
                .filter(|step| step.len() == 2)
                .map(|step| step.get(1));
            keys.zip(answer.as_list().unwrap_or_default())
                .flat_map(parts)
                .collect()
        }
        ("cas", [key @ .., old, _]) if swapped => vec![(key.first(), old)],
        ("contains" | "remove", [element]) if swapped => vec![(None, element)],
        ("get", [key]) => vec![(Some(key), answer)],
        ("read" | "deq" | "pop" | "drain", _) => parts((None, answer)),
        _ => Vec::new(),
    }
}

/// Says which values that the failing calls have seen come only from calls that are marked as failed.
pub(super) fn failed_sources(recording: &Recording, refutation: &Refutation) -> Vec<String> {
    let (model, operations) = (recording.model(), recording.history().operations());
    if recording.failed() == 0 {
        return Vec::new();
    }
    let answered = refutation
        .calls
        .iter()
        .filter(|call| refutation.unanswered.binary_search(call).is_err());
    let readers: Vec<_> = answered.map(|call| &operations[*call]).collect();
    let with_object = |call, values: Vec<_>| {
        values
            .into_iter()
            .map(move |value| (Call::object(call), value))
    };
    let seen: FxHashSet<_> = readers
        .iter()
        .flat_map(|reader| with_object(&reader.call, seen(model, reader)))
        .collect();
    let mut sound = FxHashSet::default();
    let is_seen = |call: &Call, own @ (object, (key, value)): (Option<&str>, Keyed<'_>)| match (
        method(call),
        value,
    ) {
        ("append", Value::Text(tail)) => seen.iter().any(|(its_object, (its_key, text))| {
            (*its_object, *its_key) == (object, key)
                && matches!(text, Value::Text(text) if text.contains(&**tail))
        }),
        _ => seen.contains(&own),
    };
    let mut suspects = Vec::new();
    for failed in recording.failed_calls() {
        let values = with_object(&failed.call, written(model, &failed.call));
        suspects.extend(
            values
                .filter(|value| is_seen(&failed.call, *value))
                .map(|value| (failed, value)),
        );
    }
    if !suspects.is_empty() {
        sound.extend(
            operations
                .iter()
                .flat_map(|other| with_object(&other.call, written(model, &other.call))),
        );
    }
    // Each value once, with the first call that has failed to write it.
    suspects.retain(|(_, value)| sound.insert(*value));
    let sentence = |(failed, (_, (_, value))): &(&linpoint_formats::FailedCall, (_, Keyed<'_>))| {
        format!(
            "{} was read, but only calls that are marked as failed write it, such as {} on line {}. If that call may have taken effect, mark it :info and not :fail",
            short(value),
            short(&failed.call),
            failed.line
        )
    };
    suspects.iter().take(MOST_NAMED).map(sentence).collect()
}

/// Says how a read of a whole set differs from what the spec allows, which is hard to see in two
/// long lists.
pub(super) fn set_difference(recording: &Recording, refutation: &Refutation) -> Option<String> {
    let operations = recording.history().operations();
    let culprit = &operations[refutation.culprit];
    let (Model::Set, Some(Value::List(read)), [Value::List(allowed)]) =
        (recording.model(), culprit.result(), &refutation.allowed[..])
    else {
        return None;
    };
    let adds = operations
        .iter()
        .filter(|add| add.call.object() == culprit.call.object() && !culprit.precedes(add));
    let added: FxHashSet<_> = adds
        .flat_map(|add| written(Model::Set, &add.call))
        .map(|(_, element)| element)
        .collect();
    let name = |elements: Vec<&Value>| match elements.len() {
        0 => None,
        1..=MOST_NAMED => Some(list(elements.into_iter().map(short), "and")),
        all => Some(format!(
            "{}, such as {}",
            count(all, "element"),
            short(elements[0])
        )),
    };
    let lost = name(
        allowed
            .iter()
            .filter(|element| read.binary_search(element).is_err())
            .collect(),
    );
    let is_unadded =
        |element: &&Value| !added.contains(element) && allowed.binary_search(element).is_err();
    let unadded = name(read.iter().filter(is_unadded).collect());
    let repeated = name(
        read.windows(2)
            .filter(|pair| pair[0] == pair[1])
            .map(|pair| &pair[0])
            .collect(),
    );
    let lost = lost.map(|lost| format!("The answer lacks {lost}."));
    let unadded = unadded
        .map(|unadded| format!("The answer has {unadded}, which no call has added by then."));
    lost.or(unadded)
        .or(repeated.map(|repeated| format!("The answer repeats {repeated}.")))
}
