//! What queues and stacks with distinct values share, after Lee and Mathur.
//!
//! An item is surely inside from the end of its put to the start of its take: its core. A take
//! that finds nothing needs a moment that no core covers. Such moments cut the items into rounds,
//! each of which starts and ends empty and is ordered by itself.

use rustc_hash::FxHashMap;

use super::drain::{DrainTake, Drains, Taken};
use super::{Stop, queue, stack};
use crate::Value;
use crate::check::numbers::Numbers;
use crate::check::problem::Problem;
use crate::check::replay;
use crate::check::sort;
use crate::check::timeline::{PENDING, Span};
use crate::view::{Container, View};

/// The call of a put before the history, or of a take after it.
pub(super) const NO_CALL: u32 = u32::MAX;

/// A call, with the times between which it can take effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::check) struct Window {
    pub call: u32,
    pub start: u32,
    pub end: u32,
}

impl Window {
    /// The items that are inside at first are put one by one, and the history starts after that.
    pub fn before_history(rank: u32) -> Self {
        Self {
            call: NO_CALL,
            start: 2 * rank,
            end: 2 * rank + 1,
        }
    }

    /// The window of a call, in a history that starts with so many items.
    pub fn of(span: Span, call: u32, items_at_first: u32) -> Self {
        Self {
            call,
            start: span.start + 2 * items_at_first,
            end: span.end.saturating_add(2 * items_at_first),
        }
    }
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
    ) -> Result<(Self, Drains), Stop> {
        let mut calls = Self {
            items: Vec::with_capacity(spans.len()),
            empty_takes: Vec::new(),
            pending_takes: Vec::new(),
        };
        let mut numbers = Numbers::new(spans.len());
        let mut add = |value: &'a Value, put| {
            let next = calls.items.len() as u32;
            let is_new = numbers.get_or(value, next) == next;
            calls.items.push(Item { put, take: NEVER });
            if is_new && *value != Value::Nil {
                Ok(())
            } else {
                Err(Stop::Unsure)
            }
        };
        let mut at_first = 0;
        for value in container.items() {
            add(value, Window::before_history(at_first))?;
            at_first += 1;
        }
        let (mut takes, mut drained) = (Vec::with_capacity(spans.len()), Vec::new());
        for (span, call) in spans.iter().zip(0..) {
            let Some(View::Container(own, put)) = problem.view(*span) else {
                return Err(Stop::Unsure);
            };
            let window = Window::of(*span, call, at_first);
            if let (Some(rank), Some(answer)) = (own.drain_rank, problem.answer(*span)) {
                drained.push((
                    problem.operation(*span).thread,
                    rank,
                    answer,
                    calls.empty_takes.len(),
                ));
            }
            match (put, problem.answer(*span)) {
                (Some(value), None | Some(Value::Unit)) => add(value, window)?,
                (Some(_), Some(_)) if container.is_bounded => return Err(Stop::Unsure),
                (Some(_), Some(_)) => return Err(Stop::Fails),
                (None, None) => calls.pending_takes.push(window),
                (None, Some(Value::Nil)) => calls.empty_takes.push(window),
                (None, Some(_)) => takes.push(call),
            }
        }
        for call in takes {
            let span = spans[call as usize];
            let value = problem.answer(span).expect("the take has an answer");
            let take = Window::of(span, call, at_first);
            let fails = Stop::FailsNear([span.start, span.end]);
            let item = &mut calls.items[numbers.get(value).ok_or(fails)? as usize];
            if !item.stays() || take.end < item.put.start {
                return Err(fails);
            }
            item.take_by(take);
        }
        if !container.may_answer_nil && !calls.empty_takes.is_empty() {
            return Err(Stop::Fails);
        }
        let drained = drained
            .into_iter()
            .map(|(thread, rank, answer, empty_takes)| DrainTake {
                thread,
                rank,
                outcome: match numbers.get(answer) {
                    Some(item) => Taken::Item(item as usize),
                    None => Taken::Nothing(empty_takes),
                },
            });
        let drains = Drains::new(drained.collect(), &mut calls)?;
        Ok((calls, drains))
    }

    fn order(mut self, is_fifo: bool) -> Result<Vec<u32>, Stop> {
        // A pending put whose item nobody has seen may as well never happen.
        self.items.retain(|item| item.put.end != PENDING);
        sort::by_number(&mut self.items, |item| item.put.end);
        if is_fifo {
            queue::order(self)
        } else {
            stack::order(self)
        }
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
    mut items: &mut [Item],
    empty_takes: &[Window],
    mut schedule_round: impl FnMut(&mut [Item], &mut Schedule) -> Result<(), Stop>,
) -> Result<Vec<u32>, Stop> {
    let covered = Covered::by(items.iter());
    let mut order = Vec::with_capacity(2 * items.len());
    let mut schedule = Schedule::with_capacity(2 * items.len());
    // No take ends the last round.
    for take in empty_takes.iter().map(Some).chain([None]) {
        let moment = take.map_or(PENDING, |take| covered.free_around(take.start).1);
        if let Some(take) = take.filter(|take| take.end < moment) {
            return Err(Stop::FailsNear([
                covered.free_around(take.start).0,
                take.start,
            ]));
        }
        let put_by_then = items.iter().take_while(|item| item.put.end < moment);
        let count = put_by_then.count();
        let (round, later) = items.split_at_mut(count);
        items = later;
        if !round.is_empty() {
            schedule_round(round, &mut schedule)?;
            sort::by_number(&mut schedule, |(time, _)| *time);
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
    sort::by_number(&mut ranks, |(time, _)| *time);
    ranks
}

pub(super) fn order(
    problem: &Problem<'_>,
    spans: &[Span],
    container: Container<'_>,
) -> Result<Vec<u32>, Stop> {
    let (calls, drains) = Calls::new(problem, spans, container)?;
    let mut order = calls.order(container.is_fifo)?;
    drains.sort(&mut order, spans.len());
    replay::drop_idle_tail(spans, &mut order);
    Ok(order)
}

/// The order of a container's calls, given each put with the take of its item.
pub(in crate::check) fn order_of_pairs(
    pairs: impl Iterator<Item = (Window, Option<Window>)>,
    empty_takes: Vec<Window>,
    is_fifo: bool,
) -> Option<Vec<u32>> {
    let item = |(put, take): (Window, Option<Window>)| {
        let mut item = Item { put, take: NEVER };
        take.into_iter().for_each(|take| item.take_by(take));
        item
    };
    let calls = Calls {
        items: pairs.map(item).collect(),
        empty_takes,
        pending_takes: Vec::new(),
    };
    let order = calls.order(is_fifo);
    debug_assert!(order.is_ok(), "the pairs have no order");
    order.ok()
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
