//! The moves of a stack.
//!
//! An item is taken to be pushed as late as it can be. When it is popped, every other item that is
//! inside must have been pushed before it. So the state is the items that are inside, each with the
//! latest time at which it can have been pushed, and a pending pop is needed only for an item whose
//! push starts too late for that.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::items::{Items, Kind, NO_ITEM};
use super::node::{Children, Node, Object, Trail};
use super::prices::Prices;
use super::retry::Retry;
use super::round::{Moment, Running};
use super::stacks::{Stack, Stacks, State, Top};
use crate::check::sort;

/// Times the root of the beam's width, this is how many items a pop looks at. One that is due and has
/// found none looks further.
const ITEMS: usize = 2;
const LAST_HOPE_ITEMS: usize = 12;
/// What each item that would have to be discarded counts against looking further down.
const OBSTACLE_COST: i64 = 8;

/// A node with the items that a pop has lifted off its stack.
struct Descent {
    node: Node<State>,
    lifted: SmallVec<[(u32, u32); 6]>,
    /// An item that is pushed before this time is out of reach.
    floor: u32,
    /// The descents with the least of this go on first.
    cost: i64,
}

pub(super) struct Lifo<'a> {
    items: Items<'a>,
    stacks: Stacks,
    prices: Prices,
    /// When the pushes start, in ascending order.
    starts: Vec<u32>,
}

impl<'a> Lifo<'a> {
    pub fn new(items: Items<'a>) -> Self {
        let stacks = Stacks::default();
        let mut starts: Vec<_> = items.items.iter().map(|item| item.put.start).collect();
        sort::numbers(&mut starts);
        Self {
            prices: Prices::new(items.values),
            items,
            stacks,
            starts,
        }
    }

    /// Puts `item` on top as late as it can be. Times between the same two starts count as one.
    fn push(&mut self, below: Stack, item: u32) -> Stack {
        let end = self.items.put(item).end;
        let last_start = self.starts[self.starts.partition_point(|start| *start < end) - 1];
        self.stacks.push(below, item, last_start)
    }

    fn discard(&mut self, item: u32, moment: &Moment<'_>, node: &mut Node<State>) -> Option<()> {
        let group = self.items.discard(item, moment, node)?;
        node.cost += self.prices.of_discard(item, self.items.value(item));
        self.stacks.note_use(node, group, moment.now);
        Some(())
    }

    /// The node in which `take` has popped `target`, the top of what a descent has left.
    fn pop(
        &mut self,
        take: Running,
        target: Top,
        descent: &Descent,
        moment: &Moment<'_>,
    ) -> Option<Node<State>> {
        let mut child = descent.node.clone();
        child.state.stack = target.below;
        let mut lifted = descent.lifted.clone();
        sort::by_number(&mut lifted, |(item, _)| *item);
        for (item, pushed_by) in lifted {
            if self.items.put(item).start > target.pushed_by {
                self.discard(item, moment, &mut child)?;
            } else {
                // The earlier an item must have been pushed, the more later pops it may hinder.
                child.cost += i64::from(pushed_by > target.pushed_by);
                child.state.stack = self.stacks.push(child.state.stack, item, target.pushed_by);
            }
        }
        child.place(take, target.item);
        Some(child)
    }

    /// Gives `take` each item of `value` whose push is still running, unless another one can be
    /// pushed neither earlier nor later, and is the worse one to leave. Such a pair leaves the stack
    /// as it is, so it can wait until one of its calls is due.
    fn take_running(
        &mut self,
        (take, value): (Running, u32),
        moment: &Moment<'_>,
        node: &Node<State>,
        children: &mut Vec<Node<State>>,
    ) {
        let (due, mut latest_start) = (moment.due().call, None);
        for running in moment.unplaced(node.placed) {
            if let Kind::Put(item) = self.items.kind(running)
                && self.items.value(item) == value
                && (take.call == due || running.call == due)
                && latest_start < Some(self.items.put(item).start)
            {
                latest_start = Some(self.items.put(item).start);
                let mut child = node.clone();
                child.place(running, NO_ITEM);
                child.place(take, item);
                children.push(child);
            }
        }
        // An item that is at hand goes first. Whichever take would have got it later can have the
        // pending push instead.
        let top = self.stacks.top(node.state.stack);
        let is_at_hand =
            latest_start.is_some() || top.is_some_and(|top| self.items.value(top.item) == value);
        if take.call == due && !is_at_hand {
            children.extend(self.take_pending((take, value), moment, node));
        }
    }

    /// The node in which `take` has got the item of a pending push.
    fn take_pending(
        &mut self,
        (take, value): (Running, u32),
        moment: &Moment<'_>,
        node: &Node<State>,
    ) -> Option<Node<State>> {
        let (group, item) = self.items.pending_put(value, moment, node)?;
        let start = self.items.pool.last_start(group, moment.now)?;
        let top = self.stacks.best_top(node.state.stack);
        let delay = top.map_or(0, |top| top.pushed_by.saturating_sub(start));
        let mut child = node.clone();
        self.items.take_pending(take, (group, item), &mut child);
        child.cost += self
            .prices
            .of_push(take.call, value, moment.now - start, delay);
        self.stacks.note_use(&mut child, group, moment.now);
        Some(child)
    }

    /// Gives `take` each item of `value` that it can reach inside.
    fn take_inside(
        &mut self,
        (take, value): (Running, u32),
        moment: &Moment<'_>,
        node: &Node<State>,
        children: &mut Children<State>,
    ) {
        let mut descents = VecDeque::from([Descent {
            node: node.clone(),
            lifted: SmallVec::new(),
            floor: 0,
            cost: node.cost,
        }]);
        let (depth, mut items_seen) = (children.width.isqrt(), 0);
        let (before, is_due) = (children.nodes.len(), take.call == moment.due().call);
        while let Some(Descent {
            node,
            lifted,
            floor,
            ..
        }) = descents.pop_front()
        {
            for node in self.stacks.unfold(node, &self.items.pool) {
                let Some(top) = self
                    .stacks
                    .top(node.state.stack)
                    .filter(|top| top.pushed_by >= floor)
                else {
                    continue;
                };
                let in_the_way = lifted
                    .iter()
                    .filter(|(item, _)| self.items.put(*item).start > top.pushed_by)
                    .count();
                let is_last_hope = is_due && children.nodes.len() == before;
                if !is_last_hope && in_the_way > depth - 1 {
                    children.is_exact = false;
                    continue;
                }
                let reach = if is_last_hope { LAST_HOPE_ITEMS } else { ITEMS };
                if items_seen >= reach * depth {
                    children.is_exact = false;
                    return;
                }
                items_seen += 1;
                let mut descent = Descent {
                    cost: node.cost + OBSTACLE_COST * in_the_way as i64,
                    node,
                    lifted: lifted.clone(),
                    floor,
                };
                let item = self.items.items[top.item as usize];
                if item.value == value {
                    children.nodes.extend(self.pop(take, top, &descent, moment));
                }
                // To discard one copy for the sake of a deeper one gains nothing over popping it.
                if item.value == value || !self.items.may_discard(top.item, moment) {
                    descent.floor = floor.max(item.put.start);
                }
                descent.lifted.push((top.item, top.pushed_by));
                descent.node.state.stack = top.below;
                let at = descents.partition_point(|other| other.cost <= descent.cost);
                descents.insert(at, descent);
            }
        }
    }

    /// Lets pending pops remove every item.
    fn empty(&mut self, moment: &Moment<'_>, node: &Node<State>, children: &mut Children<State>) {
        let mut nodes = vec![node.clone()];
        let mut branches_left = LAST_HOPE_ITEMS * children.width.isqrt();
        while let Some(mut node) = nodes.pop() {
            match (node.state.stack, self.stacks.top(node.state.stack)) {
                (Stack::Empty, _) => children.nodes.push(node),
                (_, Some(top)) => {
                    node.state.stack = top.below;
                    nodes.extend(self.discard(top.item, moment, &mut node).map(|()| node));
                }
                _ => {
                    let mut unfolded = self.stacks.unfold(node, &self.items.pool);
                    children.is_exact &= unfolded.len() <= 1 + branches_left;
                    unfolded.truncate(1 + branches_left);
                    branches_left -= unfolded.len().saturating_sub(1);
                    nodes.extend(unfolded.into_iter().rev());
                }
            }
        }
    }
}

impl Object for Lifo<'_> {
    type State = State;
    const IS_CONTAINER: bool = true;
    const HALF_WIDTHS: usize = 3;
    const RETRY: fn(u32) -> Retry = Retry::by_turns;

    fn first(&mut self) -> Node<State> {
        let stack =
            (0..self.items.at_first).fold(Stack::Empty, |stack, item| self.push(stack, item));
        Node::new(State::new(stack), self.items.pool.unused())
    }

    fn observe(&self, moment: &Moment<'_>, node: &mut Node<State>) {
        if node.state.stack == Stack::Empty {
            for take in self.items.empty_takes(moment, node.placed) {
                node.place(take, NO_ITEM);
            }
        }
    }

    fn expand(&mut self, moment: &Moment<'_>, node: &Node<State>, children: &mut Children<State>) {
        if let Kind::Put(item) = self.items.kind(moment.due()) {
            let mut child = node.clone();
            child.state.stack = self.push(node.state.stack, item);
            child.placed |= moment.due().bit;
            children.nodes.push(child);
        }
        for take in self.items.takes(moment, node) {
            self.take_running(take, moment, node, &mut children.nodes);
            self.take_inside(take, moment, node, children);
        }
        if self.items.empty_takes(moment, node.placed).next().is_some() {
            self.empty(moment, node, children);
        }
        children.work += std::mem::take(&mut self.stacks.work) / 8;
    }

    fn merge(&mut self, nodes: &mut Vec<Node<State>>, width: usize) -> bool {
        let is_crowded = nodes.len() > width / 2;
        self.stacks
            .merge(nodes, &self.items.pool, width.isqrt(), is_crowded)
    }

    fn retry(&mut self, dead_end: &Moment<'_>, seed: u32) {
        let lacking = match self.items.kind(dead_end.due()) {
            Kind::Take(value) => Some(value),
            _ => None,
        };
        self.prices.retry(seed, lacking);
    }

    fn end_retries(&mut self) {
        self.prices.reset();
    }

    fn penalty(&self, moment: &Moment<'_>, node: &Node<State>) -> i64 {
        self.items.penalty(moment, node)
    }

    fn order(&self, node: &Node<State>, trail: &Trail) -> Option<Vec<u32>> {
        self.items
            .order(self.stacks.moves_of(node, trail).into_iter().rev())
    }

    fn bytes(&self) -> usize {
        self.stacks.bytes()
    }
}
