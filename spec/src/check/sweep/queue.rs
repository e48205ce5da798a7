//! The moves of a queue.
//!
//! An item can be at the front once every item whose put ended before its own started is gone. So
//! the state is just the set of items that are gone, and a pending take is needed only for an item
//! that is in the way.

use smallvec::SmallVec;

use super::items::{Items, Kind, NO_ITEM};
use super::node::{Children, Node, Object, Trail};
use super::round::{Moment, Running};
use crate::check::timeline::PENDING;

/// The items of the puts that return which are gone: all before `oldest`, and the `others`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Gone {
    oldest: u32,
    /// In descending order.
    others: SmallVec<[u32; 6]>,
}

impl Gone {
    fn insert(&mut self, item: u32) {
        let at = self.others.partition_point(|other| *other > item);
        self.others.insert(at, item);
        while self.others.last() == Some(&self.oldest) {
            self.others.pop();
            self.oldest += 1;
        }
    }
}

pub(super) struct Fifo<'a> {
    items: Items<'a>,
    /// For each value, the items of its puts that return. Each comes with the earliest start of its
    /// own put and those of the later ones.
    copies: Vec<Vec<(u32, u32)>>,
}

impl<'a> Fifo<'a> {
    pub fn new(items: Items<'a>) -> Self {
        let mut copies = vec![Vec::new(); items.values];
        for (item, number) in items.items.iter().zip(0..) {
            if item.put.end != PENDING {
                copies[item.value as usize].push((number, item.put.start));
            }
        }
        for copies in &mut copies {
            for index in (1..copies.len()).rev() {
                copies[index - 1].1 = copies[index - 1].1.min(copies[index].1);
            }
        }
        Self { items, copies }
    }

    /// When the put of the oldest item that is not gone ends.
    fn first_end(&self, gone: &Gone) -> u32 {
        let oldest = self.items.items.get(gone.oldest as usize);
        oldest.map_or(PENDING, |item| item.put.end)
    }

    /// The node in which pending takes have removed every item that is surely inside at `time`.
    fn cleared(&self, time: u32, moment: &Moment<'_>, node: &Node<Gone>) -> Option<Node<Gone>> {
        let mut child = node.clone();
        while self.first_end(&child.state) < time {
            let oldest = child.state.oldest;
            self.items.discard(oldest, moment, &mut child)?;
            child.state.insert(oldest);
        }
        Some(child)
    }

    /// Gives `take` the copy of `value` whose put ends first. A later one is of use only if fewer
    /// items are in its way.
    fn take(
        &self,
        (take, value): (Running, u32),
        moment: &Moment<'_>,
        node: &Node<Gone>,
        children: &mut Vec<Node<Gone>>,
    ) {
        let copies = &self.copies[value as usize];
        let left = &copies[copies.partition_point(|(item, _)| *item < node.state.oldest)..];
        let mut best_start = self.items.now(moment);
        for (item, earliest_start) in left.iter().copied() {
            if earliest_start >= best_start {
                break;
            }
            let start = self.items.put(item).start;
            if start >= best_start || node.state.others.contains(&item) {
                continue;
            }
            best_start = start;
            if let Some(mut child) = self.cleared(start, moment, node) {
                child.state.insert(item);
                child.place(take, item);
                children.push(child);
            }
            if start < self.first_end(&node.state) {
                return;
            }
        }
        if let Some((group, item)) = self.items.pending_put(value, moment, node)
            && let put = self.items.put(item)
            && put.start < best_start
            && let Some(mut child) = self.cleared(put.start, moment, node)
        {
            self.items.take_pending(take, (group, item), &mut child);
            children.push(child);
        }
    }
}

impl Object for Fifo<'_> {
    type State = Gone;
    const IS_CONTAINER: bool = true;

    fn first(&mut self) -> Node<Gone> {
        Node::new(Gone::default(), self.items.pool.unused())
    }

    fn observe(&self, moment: &Moment<'_>, node: &mut Node<Gone>) {
        let due = moment.due();
        let is_empty = self.first_end(&node.state) >= self.items.now(moment);
        let mut waits_for_empty = false;
        for take in self.items.empty_takes(moment, node.placed) {
            match is_empty {
                true => node.place(take, NO_ITEM),
                false => waits_for_empty = true,
            }
        }
        // The end of a put matters only to a take that has yet to find nothing.
        if matches!(self.items.kind(due), Kind::Put(_)) && !waits_for_empty {
            node.placed |= due.bit;
        }
    }

    fn expand(&mut self, moment: &Moment<'_>, node: &Node<Gone>, children: &mut Children<Gone>) {
        if let Kind::Put(_) = self.items.kind(moment.due()) {
            let mut child = node.clone();
            child.placed |= moment.due().bit;
            children.nodes.push(child);
        }
        for take in self.items.takes(moment, node) {
            self.take(take, moment, node, &mut children.nodes);
        }
        if self.items.empty_takes(moment, node.placed).next().is_some() {
            children
                .nodes
                .extend(self.cleared(self.items.now(moment), moment, node));
        }
    }

    fn penalty(&self, moment: &Moment<'_>, node: &Node<Gone>) -> i64 {
        self.items.penalty(moment, node)
    }

    fn order(&self, node: &Node<Gone>, trail: &Trail) -> Option<Vec<u32>> {
        self.items.order(trail.moves_of(node).into_iter())
    }
}
