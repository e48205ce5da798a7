//! What queues and stacks with distinct values share, after Lee and Mathur.
//!
//! An item is surely inside from the end of its put to the start of its take: its core. A take
//! that finds nothing needs a moment that no core covers. Such moments cut the items into rounds,
//! each of which starts and ends empty and is ordered by itself.

use rustc_hash::FxHashMap;

use super::{Stop, queue, stack};
use crate::Value;
use crate::check::problem::Problem;
use crate::check::timeline::{PENDING, Span};
use crate::view::{Container, View};

/// The call of a put before the history, or of a take after it.
const NO_CALL: u32 = u32::MAX;

/// A call, with the times between which it can take effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Window {
    pub call: u32,
    pub start: u32,
    pub end: u32,
}

/// The take of an item that stays inside.
const NEVER: Window = Window {
    call: NO_CALL,
    start: PENDING - 1,
    end: PENDING,
};

#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub put: Window,
    pub take: Window,
}

impl Item {
    /// Whether no take has been given the item.
    pub fn stays(&self) -> bool {
        self.take == NEVER
    }

    pub fn has_core(&self) -> bool {
        self.put.end < self.take.start
    }

    /// Gives the item to `take`, and narrows both windows so that the put can come first.
    pub fn take_by(&mut self, take: Window) {
        self.take = Window {
            start: take.start.max(self.put.start),
            ..take
        };
        self.put.end = self.put.end.min(take.end);
    }
}

/// Calls with the times at which they take effect. Of those with one time, the first goes first.
pub(super) type Schedule = Vec<(u32, u32)>;

pub(super) struct Calls {
    /// In the order of their puts' ends.
    pub items: Vec<Item>,
    /// The takes that found nothing, and those that are pending, in the order of their starts.
    pub empty_takes: Vec<Window>,
    pub pending_takes: Vec<Window>,
}

impl Calls {
    fn new<'a>(
        problem: &'a Problem<'_>,
        spans: &[Span],
        container: Container<'a>,
    ) -> Result<Self, Stop> {
        let mut calls = Self {
            items: Vec::new(),
            empty_takes: Vec::new(),
            pending_takes: Vec::new(),
        };
        let mut numbers = FxHashMap::with_capacity_and_hasher(spans.len() / 2, Default::default());
        let mut add = |value: &'a Value, put| {
            let is_new = numbers.insert(value, calls.items.len() as u32).is_none();
            calls.items.push(Item { put, take: NEVER });
            if is_new && *value != Value::Nil {
                Ok(())
            } else {
                Err(Stop::Unsure)
            }
        };
        // The items that are inside at first are put one by one, and the history starts after that.
        let mut offset = 0;
        for value in container.items() {
            let put = Window {
                call: NO_CALL,
                start: offset,
                end: offset + 1,
            };
            add(value, put)?;
            offset += 2;
        }
        let mut takes = Vec::new();
        for (span, call) in spans.iter().zip(0..) {
            let Some(View::Container(_, put)) = problem.view(*span) else {
                return Err(Stop::Unsure);
            };
            let window = Window {
                call,
                start: span.start + offset,
                end: span.end.saturating_add(offset),
            };
            match (put, problem.answer(*span)) {
                (Some(value), None | Some(Value::Unit)) => add(value, window)?,
                (Some(_), Some(_)) if container.is_bounded => return Err(Stop::Unsure),
                (Some(_), Some(_)) => return Err(Stop::Fails),
                (None, None) => calls.pending_takes.push(window),
                (None, Some(Value::Nil)) => calls.empty_takes.push(window),
                (None, Some(value)) => takes.push((value, window)),
            }
        }
        for (value, take) in takes {
            let item = &mut calls.items[*numbers.get(value).ok_or(Stop::Fails)? as usize];
            if !item.stays() || take.end < item.put.start {
                return Err(Stop::Fails);
            }
            item.take_by(take);
        }
        if !container.may_answer_nil && !calls.empty_takes.is_empty() {
            return Err(Stop::Fails);
        }
        // A pending put whose item nobody has seen may as well never happen.
        calls.items.retain(|item| item.put.end != PENDING);
        calls.items.sort_unstable_by_key(|item| item.put.end);
        Ok(calls)
    }
}

/// The stretches of time that the cores of some items cover, in ascending order.
pub(super) struct Covered(Vec<(u32, u32)>);

impl Covered {
    pub fn by<'a>(items: impl Iterator<Item = &'a Item>) -> Self {
        let mut stretches: Vec<(u32, u32)> = Vec::new();
        for item in items.filter(|item| item.has_core()) {
            match stretches.last_mut() {
                Some((_, to)) if item.put.end < *to => *to = item.take.start.max(*to),
                _ => stretches.push((item.put.end, item.take.start)),
            }
        }
        Self(stretches)
    }

    /// The free moments nearest to `time`, before it and after it. Both are `time` if that is free.
    pub fn free_around(&self, time: u32) -> (u32, u32) {
        let begun = &self.0[..self.0.partition_point(|(from, _)| *from < time)];
        match begun.last() {
            Some(&(from, to)) if time < to => (from, to),
            _ => (time, time),
        }
    }
}

/// Orders `items`, each of which has its take, and the takes that found nothing.
pub(super) fn in_rounds(
    mut items: &[Item],
    empty_takes: &[Window],
    mut schedule_round: impl FnMut(&[Item], &mut Schedule) -> Result<(), Stop>,
) -> Result<Vec<u32>, Stop> {
    let covered = Covered::by(items.iter());
    let mut order = Vec::with_capacity(2 * items.len());
    let mut schedule = Schedule::new();
    // No take ends the last round.
    for take in empty_takes.iter().map(Some).chain([None]) {
        let moment = take.map_or(PENDING, |take| covered.free_around(take.start).1);
        if take.is_some_and(|take| take.end < moment) {
            return Err(Stop::Fails);
        }
        let put_by_then = items.iter().take_while(|item| item.put.end < moment);
        let (round, later) = items.split_at(put_by_then.count());
        items = later;
        if !round.is_empty() {
            schedule_round(round, &mut schedule)?;
            schedule.sort_by_key(|(time, _)| *time);
            let calls = schedule.drain(..).map(|(_, call)| call);
            order.extend(calls.filter(|call| *call != NO_CALL));
        }
        order.extend(take.map(|take| take.call));
    }
    Ok(order)
}

/// Each item's `time` and its rank in `items`, in the order of that time.
pub(super) fn ranks_by(items: &[Item], time: impl Fn(&Item) -> u32) -> Vec<(u32, u32)> {
    let mut ranks: Vec<_> = items.iter().map(time).zip(0..).collect();
    ranks.sort_unstable();
    ranks
}

pub(super) fn order(
    problem: &Problem<'_>,
    spans: &[Span],
    container: Container<'_>,
) -> Result<Vec<u32>, Stop> {
    let calls = Calls::new(problem, spans, container)?;
    let mut order = if container.is_fifo {
        queue::order(calls)
    } else {
        stack::order(calls)
    }?;
    // Pending calls at the end may as well never happen.
    let needed = order
        .iter()
        .rposition(|call| !spans[*call as usize].is_pending());
    order.truncate(needed.map_or(0, |last| last + 1));
    Ok(order)
}

/// The calls that a monitor can take: all but the puts that were refused, and those with a value
/// that is put twice. If all the calls have an order, then so do these.
pub(super) fn plain_calls(
    problem: &Problem<'_>,
    spans: &[Span],
    container: Container<'_>,
) -> Option<Vec<Span>> {
    let put = |span: Span| match problem.view(span) {
        Some(View::Container(_, put)) => put,
        _ => None,
    };
    let is_refused = |span| put(span).is_some() && problem.answer(span) == Some(&Value::FULL);
    let mut calls = spans.to_vec();
    calls.retain(|span| !is_refused(*span));

    let mut puts = FxHashMap::<_, usize>::default();
    let put_values = calls.iter().filter_map(|span| put(*span));
    for value in put_values.chain(container.items()) {
        *puts.entry(value).or_default() += 1;
    }
    let is_repeated = |value: &Value| puts.get(value).is_some_and(|count| *count > 1);
    if puts.contains_key(&Value::Nil) || container.items().any(is_repeated) {
        return None;
    }
    let item = |span| put(span).or(problem.answer(span));
    calls.retain(|span| !item(*span).is_some_and(is_repeated));
    Some(calls)
}
