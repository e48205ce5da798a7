//! The moves of a stack.
//!
//! An item is taken to be pushed as late as it can be. When it is popped, every other item that is
//! inside must have been pushed before it. So the state is the items that are inside, each with the
//! latest time at which it can have been pushed, and a pending pop is needed only for an item whose
//! push starts too late for that.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::items::{Items, Kind, NO_ITEM, PENDING_COST};
use super::node::{Children, Move, Node, Object};
use super::round::{Moment, Running};

const EMPTY: u32 = u32::MAX;

/// The top of a stack. Equal stacks have one number, so a node's state is just that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Top {
    pushed_by: u32,
    item: u32,
    below: u32,
}

pub(super) struct Stack<'a> {
    items: Items<'a>,
    stacks: Vec<Top>,
    numbers: FxHashMap<Top, u32>,
}

impl<'a> Stack<'a> {
    pub fn new(items: Items<'a>) -> Self {
        Self {
            items,
            stacks: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    fn push(&mut self, below: u32, item: u32, pushed_by: u32) -> u32 {
        let top = Top {
            pushed_by,
            item,
            below,
        };
        *self.numbers.entry(top).or_insert_with(|| {
            self.stacks.push(top);
            self.stacks.len() as u32 - 1
        })
    }

    fn downwards(&self, stack: u32) -> impl Iterator<Item = Top> {
        let top = |stack: u32| self.stacks.get(stack as usize).copied();
        std::iter::successors(top(stack), move |above| top(above.below))
    }

    /// The node in which `take` has popped the item of `target`.
    fn pop(
        &mut self,
        take: Running,
        target: Top,
        moment: &Moment<'_>,
        node: &Node<u32>,
    ) -> Option<Node<u32>> {
        let (mut child, mut staying) = (node.clone(), SmallVec::<[u32; 8]>::new());
        for top in self
            .downwards(node.state)
            .take_while(|top| top.pushed_by >= target.pushed_by)
        {
            child.state = top.below;
            if self.items.put(top.item).start > target.pushed_by {
                self.items.discard(top.item, moment, &mut child)?;
            } else if top.item != target.item {
                staying.push(top.item);
            }
        }
        staying.sort_unstable();
        for item in staying {
            child.state = self.push(child.state, item, target.pushed_by);
        }
        child.place(take, target.item);
        Some(child)
    }

    /// Gives `take` each copy of `value` that may be the best. A copy whose push can be both earlier
    /// and later than another's is the better one to leave.
    fn take(
        &mut self,
        (take, value): (Running, u32),
        moment: &Moment<'_>,
        node: &Node<u32>,
        children: &mut Children<u32>,
    ) {
        let mut latest_start = None;
        for running in moment.unplaced(node.placed) {
            if let Kind::Put(item) = self.items.kind(running)
                && self.items.items[item as usize].value == value
                && latest_start < Some(self.items.put(item).start)
            {
                latest_start = Some(self.items.put(item).start);
                let mut child = node.clone();
                child.place(running, NO_ITEM);
                child.place(take, item);
                children.nodes.push(child);
            }
        }
        if let Some((group, item)) = self.items.pending_put(value, moment, node) {
            let mut child = node.clone();
            child.spend(group, self.items.put(item).call, NO_ITEM, PENDING_COST);
            child.place(take, item);
            children.nodes.push(child);
        }
        // To discard one copy for the sake of a deeper one gains nothing over popping the first.
        let (mut copies, mut floor) = (SmallVec::<[Top; 4]>::new(), 0);
        for (top, depth) in self.downwards(node.state).zip(0..) {
            if top.pushed_by < floor {
                break;
            }
            if depth > children.width.saturating_mul(4) {
                children.is_exact = false;
                break;
            }
            let item = self.items.items[top.item as usize];
            if item.value == value {
                copies.push(top);
            }
            if item.value == value || self.items.surplus[item.value as usize] <= 0 {
                floor = floor.max(item.put.start);
            }
        }
        for copy in copies {
            children.nodes.extend(self.pop(take, copy, moment, node));
        }
    }

    /// The node in which pending pops have removed every item.
    fn emptied(&self, moment: &Moment<'_>, node: &Node<u32>) -> Option<Node<u32>> {
        let mut child = node.clone();
        for top in self.downwards(node.state) {
            self.items.discard(top.item, moment, &mut child)?;
        }
        child.state = EMPTY;
        Some(child)
    }
}

impl Object for Stack<'_> {
    type State = u32;

    fn first(&mut self) -> Node<u32> {
        let at_first = 0..self.items.at_first;
        let push = |stack, item| self.push(stack, item, self.items.put(item).end);
        let stack = at_first.fold(EMPTY, push);
        Node::new(stack, self.items.pool.unused())
    }

    fn observe(&self, moment: &Moment<'_>, node: &mut Node<u32>) {
        if node.state == EMPTY {
            for take in self.items.empty_takes(moment, node.placed) {
                node.place(take, NO_ITEM);
            }
        }
    }

    fn expand(&mut self, moment: &Moment<'_>, node: &Node<u32>, children: &mut Children<u32>) {
        if let Kind::Put(item) = self.items.kind(moment.due()) {
            let mut child = node.clone();
            child.state = self.push(node.state, item, self.items.now(moment));
            child.placed |= moment.due().bit;
            children.nodes.push(child);
        }
        for take in self.items.takes(moment, node) {
            self.take(take, moment, node, children);
        }
        if self.items.empty_takes(moment, node.placed).next().is_some() {
            children.nodes.extend(self.emptied(moment, node));
        }
    }

    fn penalty(&self, moment: &Moment<'_>, node: &Node<u32>) -> i64 {
        self.items.penalty(moment, node)
    }

    fn order(&self, moves: &[Move]) -> Option<Vec<u32>> {
        self.items.order(moves)
    }

    fn bytes(&self) -> usize {
        3 * size_of_val(&self.stacks[..])
    }
}
