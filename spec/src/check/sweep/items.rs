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
use crate::check::sort;
use crate::check::timeline::{PENDING, Span};
use crate::view::{Container, View};

/// Any pending take can discard an item, but only a pending put of its own value can supply one.
const DISCARD_COST: i64 = 16;
const PENDING_PUT_COST: i64 = 28;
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
    /// How many different values there are.
    pub values: usize,
    /// For each value, the last time by which the takes need every item that is put.
    needed_until: Vec<u32>,
    /// When the first pending take starts.
    first_pending_take: u32,
}

/// Until a take returns that leaves no put of its value over, no pending take can have got one.
fn needed_until(spans: &[Span], kinds: &[Kind], items: &[Item], values: usize) -> Vec<u32> {
    let at_first = &items[..items.len()
        - kinds
            .iter()
            .filter(|kind| matches!(kind, Kind::Put(_)))
            .count()];
    let mut surplus = vec![0_i64; values];
    at_first
        .iter()
        .for_each(|item| surplus[item.value as usize] += 1);
    let change = |(span, kind): (&Span, &Kind)| match *kind {
        Kind::Put(item) => Some((span.start, items[item as usize].value, 1)),
        Kind::Take(value) => Some((span.end, value, -1)),
        _ => None,
    };
    let mut changes: Vec<_> = spans.iter().zip(kinds).filter_map(change).collect();
    sort::by_key(&mut changes, |change| *change);
    let mut until = vec![0; values];
    for (time, value, change) in changes {
        surplus[value as usize] += change;
        if surplus[value as usize] <= 0 {
            until[value as usize] = time;
        }
    }
    until
}

impl<'a> Items<'a> {
    /// `None` if a put is refused, or has `nil` for its item.
    pub fn new<'p>(
        problem: &'p Problem<'_>,
        spans: &'a [Span],
        container: Container<'p>,
    ) -> Option<Self> {
        let mut numbers = FxHashMap::default();
        let mut number = |value: &'p Value| {
            let next = numbers.len() as u32;
            (*value != Value::Nil).then(|| *numbers.entry(value).or_insert(next))
        };
        let mut items = Vec::new();
        for (value, rank) in container.items().zip(0..) {
            let (put, value) = (Window::before_history(rank), number(value)?);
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
                    let (put, value) = (Window::of(*span, call, at_first), number(value)?);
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
                (None, Some(value)) => Kind::Take(number(value)?),
                (Some(_), Some(_)) => return None,
            });
        }
        sort::by_number(&mut items, |item| item.put.end);
        for (item, number) in items.iter().zip(0..).skip(at_first as usize) {
            kinds[item.put.call as usize] = Kind::Put(number);
        }
        let needed_until = needed_until(spans, &kinds, &items, numbers.len());
        let first_pending_take = (spans.iter().zip(&kinds))
            .find(|(_, kind)| **kind == Kind::PendingTake)
            .map_or(PENDING, |(span, _)| span.start);
        Some(Self {
            first_pending_take,
            spans,
            is_fifo: container.is_fifo,
            items,
            at_first,
            kinds,
            pool,
            values: numbers.len(),
            needed_until,
        })
    }

    pub fn kind(&self, running: Running) -> Kind {
        self.kinds[running.call as usize]
    }

    pub fn value(&self, item: u32) -> u32 {
        self.items[item as usize].value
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
        Some((group, self.item_of(call)?))
    }

    fn item_of(&self, put: u32) -> Option<u32> {
        match self.kinds[put as usize] {
            Kind::Put(item) => Some(item),
            _ => None,
        }
    }

    /// Gives `take` the item of a [pending put](Self::pending_put).
    pub fn take_pending<S>(&self, take: Running, (group, item): (usize, u32), node: &mut Node<S>) {
        node.spend(group, self.put(item).call, NO_ITEM, PENDING_PUT_COST);
        node.place(take, item);
    }

    /// Whether a pending take has started, and the other takes can do without `item`.
    pub fn may_discard(&self, item: u32, moment: &Moment<'_>) -> bool {
        self.needed_until[self.value(item) as usize] < moment.now
            && self.first_pending_take < moment.now
    }

    /// Gives `item` to the next pending take if that can be done, and answers the take's group.
    pub fn discard<S>(&self, item: u32, moment: &Moment<'_>, node: &mut Node<S>) -> Option<usize> {
        let group = self
            .pool
            .group(None)
            .filter(|_| self.may_discard(item, moment))?;
        let (_, call) = self.pool.next(group, &node.used, moment.now)?;
        node.spend(group, call, item, DISCARD_COST);
        Some(group)
    }

    /// A take that can be placed seldom gains by waiting.
    pub fn penalty<S>(&self, moment: &Moment<'_>, node: &Node<S>) -> i64 {
        let is_take = |running: &Running| !matches!(self.kind(*running), Kind::Put(_));
        moment.unplaced(node.placed).filter(is_take).count() as i64
    }

    /// The moves may name one pending call twice, so those of each group are dealt out afresh.
    pub fn order(&self, moves: impl Iterator<Item = Move>) -> Option<Vec<u32>> {
        let window = |call: u32| Window::of(self.spans[call as usize], call, self.at_first);
        let (mut takes, mut used) = (vec![None; self.items.len()], self.pool.unused());
        let mut next_pending = |kind| {
            let group = self.pool.group(kind)?;
            let (_, call) = self.pool.next(group, &used, PENDING)?;
            used.add(group, 1);
            Some(call)
        };
        for Move {
            mut call,
            detail: mut item,
        } in moves.filter(|step| step.detail != NO_ITEM)
        {
            if self.kinds[call as usize] == Kind::PendingTake {
                call = next_pending(None)?;
            } else if self.put(item).end == PENDING {
                item = self.item_of(next_pending(Some(self.value(item)))?)?;
            }
            takes[item as usize] = Some(window(call));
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
