//! What the sweeps of a queue and a stack share.
//!
//! They only choose which take gets which item, and leave open when each item was put. With that
//! choice made the items are as good as distinct, and a monitor finds the order.

use rustc_hash::FxHashMap;

use super::node::{Move, Node};
use super::pool::Pool;
use super::round::{Moment, Running};
use crate::Value;
use crate::check::monitor::{self, Window};
use crate::check::problem::Problem;
use crate::check::timeline::Span;
use crate::view::{Container, View};

pub(super) const PENDING_COST: i64 = 16;
/// The detail of a move that takes no item. That of any other is the item's number.
pub(super) const NO_ITEM: u32 = u32::MAX;

/// What a call does. Values are given by their numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// It puts the item of this number.
    Put(u32),
    Take(u32),
    FindsNothing,
    PendingTake,
}

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub put: Window,
    pub value: u32,
}

pub(super) struct Items<'a> {
    spans: &'a [Span],
    is_fifo: bool,
    /// In the order of their puts' ends, so the first items are those that are inside at first.
    pub items: Vec<Item>,
    pub at_first: u32,
    pub kinds: Vec<Kind>,
    /// The pending puts of each value, and the pending takes as `None`.
    pub pool: Pool<Option<u32>>,
    /// For each value, how many more times it is put than a take answers it.
    pub surplus: Vec<i64>,
}

impl<'a> Items<'a> {
    /// `None` if a put is refused, or has `nil` for its item.
    pub fn new<'p>(
        problem: &'p Problem<'_>,
        spans: &'a [Span],
        container: Container<'p>,
    ) -> Option<Self> {
        let (mut numbers, mut surplus) = (FxHashMap::default(), Vec::new());
        let mut number = |value: &'p Value, change: i64| {
            let number = *numbers.entry(value).or_insert_with(|| {
                surplus.push(0);
                surplus.len() as u32 - 1
            });
            surplus[number as usize] += change;
            (*value != Value::Nil).then_some(number)
        };
        let mut items = Vec::new();
        for (value, rank) in container.items().zip(0..) {
            let (put, value) = (Window::before_history(rank), number(value, 1)?);
            items.push(Item { put, value });
        }
        let at_first = items.len() as u32;
        let (mut kinds, mut pool) = (Vec::new(), Pool::new());
        for (span, call) in spans.iter().zip(0..) {
            let View::Container(_, put) = problem.view(*span)? else {
                return None;
            };
            kinds.push(match (put, problem.answer(*span)) {
                (Some(value), None | Some(Value::Unit)) => {
                    let (put, value) = (Window::of(*span, call, at_first), number(value, 1)?);
                    items.push(Item { put, value });
                    if span.is_pending() {
                        pool.add(Some(value), *span, call);
                    }
                    Kind::Put(NO_ITEM)
                }
                (None, None) => {
                    pool.add(None, *span, call);
                    Kind::PendingTake
                }
                (None, Some(Value::Nil)) if container.may_answer_nil => Kind::FindsNothing,
                (None, Some(value)) => Kind::Take(number(value, -1)?),
                (Some(_), Some(_)) => return None,
            });
        }
        items.sort_by_key(|item| item.put.end);
        for (item, number) in items.iter().zip(0..).skip(at_first as usize) {
            kinds[item.put.call as usize] = Kind::Put(number);
        }
        Some(Self {
            spans,
            is_fifo: container.is_fifo,
            items,
            at_first,
            kinds,
            pool,
            surplus,
        })
    }

    pub fn kind(&self, running: Running) -> Kind {
        self.kinds[running.call as usize]
    }

    pub fn put(&self, item: u32) -> Window {
        self.items[item as usize].put
    }

    /// The time of `moment` on the clock of the items' windows.
    pub fn now(&self, moment: &Moment<'_>) -> u32 {
        moment.now + 2 * self.at_first
    }

    /// The unplaced takes that answer an item, the first to return of equal ones.
    pub fn takes<S>(&self, moment: &Moment<'_>, node: &Node<S>) -> Vec<(Running, u32)> {
        let mut takes: Vec<(Running, u32)> = Vec::new();
        for running in moment.unplaced(node.placed) {
            if let Kind::Take(value) = self.kind(running)
                && takes.iter().all(|(_, known)| *known != value)
            {
                takes.push((running, value));
            }
        }
        takes
    }

    /// The unplaced takes that find nothing.
    pub fn empty_takes(&self, moment: &Moment<'_>, placed: u128) -> impl Iterator<Item = Running> {
        let unplaced = moment.unplaced(placed);
        unplaced.filter(|running| self.kind(*running) == Kind::FindsNothing)
    }

    /// The group and the item of the next pending put of `value`.
    pub fn pending_put<S>(
        &self,
        value: u32,
        moment: &Moment<'_>,
        node: &Node<S>,
    ) -> Option<(usize, u32)> {
        let group = self.pool.group(Some(value))?;
        let (_, call) = self.pool.next(group, &node.used, moment.now)?;
        match self.kinds[call as usize] {
            Kind::Put(item) => Some((group, item)),
            _ => None,
        }
    }

    /// Gives `item` to the next pending take, unless there is none or the other takes need the item.
    pub fn discard<S>(&self, item: u32, moment: &Moment<'_>, node: &mut Node<S>) -> Option<()> {
        let group = self.pool.group(None)?;
        let (_, call) = self.pool.next(group, &node.used, moment.now)?;
        let is_spare = self.surplus[self.items[item as usize].value as usize] > 0;
        is_spare.then(|| node.spend(group, call, item, PENDING_COST))
    }

    pub fn penalty<S>(&self, moment: &Moment<'_>, node: &Node<S>) -> i64 {
        let is_take = |running: &Running| !matches!(self.kind(*running), Kind::Put(_));
        moment.unplaced(node.placed).filter(is_take).count() as i64
    }

    pub fn order(&self, moves: &[Move]) -> Option<Vec<u32>> {
        let window = |call: u32| Window::of(self.spans[call as usize], call, self.at_first);
        let mut takes = vec![None; self.items.len()];
        for step in moves.iter().filter(|step| step.detail != NO_ITEM) {
            takes[step.detail as usize] = Some(window(step.call));
        }
        let pairs = self.items.iter().map(|item| item.put).zip(takes);
        let empty = (0..)
            .zip(&self.kinds)
            .filter(|(_, kind)| **kind == Kind::FindsNothing);
        monitor::order_of_pairs(
            pairs,
            empty.map(|(call, _)| window(call)).collect(),
            self.is_fifo,
        )
    }
}
