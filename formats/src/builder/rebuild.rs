//! Builds a history again, when its calls cannot stay as the file has them.

use linpoint_spec::{Call, History, Operation, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Lines;
use crate::time::Time;

/// A call's index, and whether this is its response.
pub(super) type Event = (usize, bool);

fn events(history: &History) -> Vec<Event> {
    let both = |(index, operation): (usize, &Operation)| {
        let response = operation.response.as_ref().map(|_| (index, true));
        [(index, false)].into_iter().chain(response)
    };
    history
        .operations()
        .iter()
        .enumerate()
        .flat_map(both)
        .collect()
}

pub(super) fn in_file_order(history: &History) -> Vec<Event> {
    let mut events = events(history);
    events.sort_by_key(|(index, responds)| {
        let operation = &history.operations()[*index];
        let response = operation.response.as_ref().filter(|_| *responds);
        response.map_or(operation.invoked, |response| response.at)
    });
    events
}

/// Calls that touch in time overlap, as they do for Porcupine, unless `keeps_thread_order`.
pub(super) fn in_time_order(
    history: &History,
    times: &[[Time; 2]],
    keeps_thread_order: bool,
) -> Vec<Event> {
    let mut events = events(history);
    events.sort_by_key(|(index, responds)| {
        let own = times[*index];
        let tie = if keeps_thread_order {
            own
        } else {
            [Time::from(*responds); 2]
        };
        (own[usize::from(*responds)], tie)
    });
    events
}

/// How many calls start while another of their thread runs.
pub(super) fn overlaps_within_threads(history: &History, events: &[Event]) -> usize {
    let mut running = FxHashMap::<usize, usize>::default();
    let overlaps = |(index, responds): &&Event| {
        let operation = &history.operations()[*index];
        let count = running.entry(operation.thread).or_default();
        let overlaps = !responds && *count > 0;
        *count = *count + usize::from(!responds && operation.response.is_some())
            - usize::from(*responds);
        overlaps
    };
    events.iter().filter(overlaps).count()
}

pub(super) fn is_drain(call: &Call) -> bool {
    call.method().rsplit('.').next() == Some("drain") && call.args().is_empty()
}

/// The call `method` on the object of `call`.
fn sibling(call: &Call, method: &str, args: Option<Value>) -> Call {
    match call.object() {
        Some(object) => Call::new(&format!("{object}.{method}"), args),
        None => Call::new(method, args),
    }
}

/// What the takes of a drain answer. It ends with one that finds nothing, unless it `is_cut_short`.
fn answers(result: &Value, is_cut_short: bool) -> impl Iterator<Item = Value> {
    let items = result.as_list().unwrap_or_default().iter().cloned();
    items.chain((!is_cut_short).then_some(Value::Nil))
}

/// For each object, how many more items are put than are known to be taken.
fn items_left(history: &History) -> FxHashMap<Option<&str>, usize> {
    let mut counts = FxHashMap::<_, [usize; 2]>::default();
    for operation in history.operations() {
        let [puts, takes] = counts.entry(operation.call.object()).or_default();
        match (operation.call.args(), operation.result()) {
            ([_], _) => *puts += 1,
            (_, Some(Value::List(items))) if is_drain(&operation.call) => *takes += items.len(),
            (_, result) => *takes += usize::from(result.is_some_and(|item| *item != Value::Nil)),
        }
    }
    counts
        .into_iter()
        .map(|(object, [puts, takes])| (object, puts.saturating_sub(takes)))
        .collect()
}

/// The history of `events`, with a drain's takes in place of each drain.
pub(super) fn rebuild(
    old: &History,
    old_lines: &[Lines],
    events: &[Event],
    short_drains: &FxHashSet<u32>,
) -> (History, Vec<Lines>) {
    let (mut history, mut lines) = (History::new(), Vec::with_capacity(old_lines.len()));
    let mut indices = vec![0; old_lines.len()];
    let (mut left, mut ranks) = (items_left(old), FxHashMap::<usize, u32>::default());
    let mut events = events.iter().copied().peekable();
    while let Some((index, responds)) = events.next() {
        let operation @ Operation { thread, call, .. } = &old.operations()[index];
        let first = history.operations().len();
        let is_cut_short = short_drains.contains(&old_lines[index].invoked);
        match (is_drain(call), operation.result()) {
            (false, Some(result)) if responds => history.respond(indices[index], result.clone()),
            (false, _) => indices[index] = history.invoke(*thread, call.clone()),
            (true, Some(result)) if responds => {
                let takes = (indices[index]..).zip(answers(result, is_cut_short));
                takes.for_each(|(take, answer)| history.respond(take, answer));
            }
            // With no other event in between, its takes are plain calls in a row.
            (true, Some(result)) if events.next_if_eq(&(index, true)).is_some() => {
                for answer in answers(result, is_cut_short) {
                    let take = history.invoke(*thread, sibling(call, "deq", None));
                    history.respond(take, answer);
                }
            }
            (true, Some(result)) => {
                indices[index] = first;
                let rank = ranks.entry(*thread).or_default();
                for _ in answers(result, is_cut_short) {
                    *rank += 1;
                    history.invoke(*thread, sibling(call, "drain", Some((*rank).into())));
                }
            }
            // It may have taken every item that nobody has seen again, so a later one needs none.
            (true, None) => {
                for _ in 0..left.remove(&call.object()).unwrap_or(0).max(1) {
                    history.invoke(*thread, sibling(call, "deq", None));
                }
            }
        }
        lines.resize(history.operations().len(), old_lines[index]);
    }
    (history, lines)
}
