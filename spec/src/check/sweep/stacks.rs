//! Many stacks as one graph, as in Tomita's parser.
//!
//! A wrong choice of item shows only when the stack is popped down to it, which may be thousands of
//! calls later. So nodes whose stacks have the same top are merged: the best goes on for all, and
//! the others wait below that top. A pop that gets there can switch to any of them.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::node::{Move, Node, Trail};
use super::pool::Pool;
use crate::check::sort;

/// In place of a call: nodes are merged, or the past is replaced by that of one of them.
const MERGED: u32 = u32::MAX;
const SWITCHED: u32 = u32::MAX - 1;
/// So many levels below the top, stacks are merged again if they agree there too.
const MERGED_LEVELS: usize = 3;
/// For each node that a merge may have, this is how much more than the best a node may cost.
const COST_MARGIN: i64 = 22;
/// What it costs a node in a full merge that a better one has used the same pending calls.
const LIKENESS_PENALTY: i64 = 16;
const SWITCH_WORK: u64 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Stack {
    Empty,
    Top(u32),
    /// One of several.
    Merged(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Top {
    pub item: u32,
    /// The latest time at which the item can have been pushed.
    pub pushed_by: u32,
    pub below: Stack,
}

#[derive(Clone, Copy)]
pub(super) struct State {
    pub stack: Stack,
    /// The node's last use of a pending call. It does not tell states apart.
    last_use: Option<u32>,
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.stack == other.stack
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.stack.hash(hasher);
    }
}

impl State {
    pub fn new(stack: Stack) -> Self {
        let last_use = None;
        Self { stack, last_use }
    }
}

#[derive(Clone, Copy)]
struct PendingUse {
    previous: Option<u32>,
    group: usize,
    time: u32,
}

#[derive(Default)]
pub(super) struct Stacks {
    tops: Vec<Top>,
    numbers: FxHashMap<Top, u32>,
    /// Nodes as they were when they were merged, each with the number of the best of its merge. A
    /// merge is a run of them, and has the number of its first and best.
    merged: Vec<(u32, Node<State>)>,
    uses: Vec<PendingUse>,
    /// What the switches have cost, counted in uses of pending calls that were made again.
    pub work: u64,
}

impl Stacks {
    pub fn push(&mut self, below: Stack, item: u32, pushed_by: u32) -> Stack {
        let top = Top {
            item,
            pushed_by,
            below,
        };
        Stack::Top(*self.numbers.entry(top).or_insert_with(|| {
            self.tops.push(top);
            self.tops.len() as u32 - 1
        }))
    }

    pub fn top(&self, stack: Stack) -> Option<Top> {
        match stack {
            Stack::Top(number) => Some(self.tops[number as usize]),
            _ => None,
        }
    }

    /// The top of `stack`, or of the best that it stands for.
    pub fn best_top(&self, stack: Stack) -> Option<Top> {
        self.top(match stack {
            Stack::Merged(first) => self.merged[first as usize].1.state.stack,
            _ => stack,
        })
    }

    /// Records that `node` has just used a pending call of `group`.
    pub fn note_use(&mut self, node: &mut Node<State>, group: usize, time: u32) {
        let previous = node.state.last_use.replace(self.uses.len() as u32);
        self.uses.push(PendingUse {
            previous,
            group,
            time,
        });
    }

    /// The nodes that `node` stands for, the best first. None has a merge for its whole stack.
    pub fn unfold(&mut self, node: Node<State>, pool: &Pool<Option<u32>>) -> Vec<Node<State>> {
        let Stack::Merged(first) = node.state.stack else {
            return vec![node];
        };
        let run = self.merged[first as usize..]
            .iter()
            .take_while(|(own, _)| *own == first);
        let numbers = first..first + run.count() as u32;
        numbers
            .filter_map(|number| self.switch(&node, number, pool))
            .collect()
    }

    /// `node` with the past of the merged node of this number, if that leaves it the pending calls
    /// that it has used since.
    fn switch(
        &mut self,
        node: &Node<State>,
        number: u32,
        pool: &Pool<Option<u32>>,
    ) -> Option<Node<State>> {
        self.work += SWITCH_WORK;
        let (first, other) = &self.merged[number as usize];
        let best = &self.merged[*first as usize].1;
        let mut switched = node.clone();
        switched.state.stack = other.state.stack;
        switched.cost += other.cost - best.cost;
        if number != *first {
            switched.record(SWITCHED, number);
        }
        if other.state.last_use != best.state.last_use {
            let uses = std::iter::successors(node.state.last_use, |last| {
                self.uses[*last as usize].previous
            });
            let since = uses.take_while(|last| Some(*last) != best.state.last_use);
            let since: Vec<_> = since.map(|last| self.uses[last as usize]).collect();
            self.work += since.len() as u64;
            (switched.used, switched.state.last_use) = (other.used.clone(), other.state.last_use);
            for PendingUse { group, time, .. } in since.into_iter().rev() {
                pool.next(group, &switched.used, time)?;
                switched.used.add(group, 1);
                self.note_use(&mut switched, group, time);
            }
        }
        Some(switched)
    }

    /// Merges the nodes that have placed the same calls and have the same top, each merge of up to
    /// `width` of them. Unless it `may_lose` some of their futures, it merges a node only into one
    /// that has no fewer pending calls left. Answers whether none is lost.
    pub fn merge(
        &mut self,
        nodes: &mut Vec<Node<State>>,
        pool: &Pool<Option<u32>>,
        width: usize,
        may_lose: bool,
    ) -> bool {
        let mut merger = Merger {
            pool,
            width,
            may_lose,
            is_exact: true,
        };
        *nodes = self.merge_tops(std::mem::take(nodes), MERGED_LEVELS, &mut merger);
        merger.is_exact
    }

    fn merge_tops(
        &mut self,
        mut nodes: Vec<Node<State>>,
        levels: usize,
        merger: &mut Merger<'_>,
    ) -> Vec<Node<State>> {
        let likeness = |stacks: &Self, node: &Node<State>| {
            let top = stacks.top(node.state.stack).filter(|_| levels > 0);
            (
                node.placed,
                top.map(|top| (top.item, top.pushed_by))
                    .ok_or(node.state.stack),
            )
        };
        let (before, least) = (
            nodes.len(),
            nodes.iter().map(|node| node.cost).min().unwrap_or(0),
        );
        nodes.retain(|node| node.cost - least <= COST_MARGIN * merger.width as i64);
        merger.is_exact &= nodes.len() == before;
        sort::by_key(&mut nodes, |node| (likeness(self, node), node.cost));
        let mut merged = Vec::new();
        let mut nodes = nodes.into_iter().peekable();
        while let Some(best) = nodes.next() {
            let kind = likeness(self, &best);
            let mut alike = vec![best];
            while let Some(node) = nodes.next_if(|node| {
                likeness(self, node) == kind
                    && (merger.may_lose || alike[0].used.is_within(&node.used))
            }) {
                let covers = |kept: &Node<State>| {
                    kept.state == node.state && kept.used.is_within(&node.used)
                };
                if !alike.iter().any(covers) {
                    alike.push(node);
                }
            }
            match kind.1 {
                Ok((item, pushed_by)) if alike.len() > 1 => {
                    for node in &mut alike {
                        node.state.stack = self
                            .top(node.state.stack)
                            .expect("the stack has a top")
                            .below;
                    }
                    let mut node = self.merge_all(alike, levels - 1, merger);
                    node.state.stack = self.push(node.state.stack, item, pushed_by);
                    merged.push(node);
                }
                _ => merged.append(&mut alike),
            }
        }
        merged
    }

    /// One node for all of `alike`.
    fn merge_all(
        &mut self,
        alike: Vec<Node<State>>,
        levels: usize,
        merger: &mut Merger<'_>,
    ) -> Node<State> {
        let mut nodes = Vec::new();
        for node in alike {
            nodes.extend(self.unfold(node, merger.pool));
        }
        let mut nodes = self.merge_tops(nodes, levels, merger);
        sort::by_key(&mut nodes, |node| node.cost);
        merger.is_exact &= nodes.len() <= merger.width
            && nodes.iter().all(|node| nodes[0].used.is_within(&node.used));
        if nodes.len() > merger.width {
            nodes = most_varied(nodes, merger.width);
        }
        let mut best = nodes[0].clone();
        if nodes.len() > 1 {
            let first = self.merged.len() as u32;
            self.merged
                .extend(nodes.into_iter().map(|node| (first, node)));
            best.state.stack = Stack::Merged(first);
            best.record(MERGED, first);
        }
        best
    }

    /// The moves that really lead to `node`, the last first.
    pub fn moves_of(&self, node: &Node<State>, trail: &Trail) -> Vec<Move> {
        let (mut moves, mut chosen) = (Vec::new(), FxHashMap::default());
        let mut past = trail.backwards(node);
        while let Some(step) = past.next() {
            match step.call {
                SWITCHED => {
                    let (first, other) = &self.merged[step.detail as usize];
                    chosen.insert(*first, other);
                }
                MERGED => {
                    if let Some(other) = chosen.remove(&step.detail) {
                        past = trail.backwards(other);
                    }
                }
                _ => moves.push(step),
            }
        }
        moves
    }

    pub fn bytes(&self) -> usize {
        3 * size_of_val(&self.tops[..])
            + 2 * size_of_val(&self.merged[..])
            + size_of_val(&self.uses[..])
    }
}

/// So many of `nodes`, which are in the order of their costs. Those that differ only in the order of
/// a few pushes cost nearly the same, and would crowd out one that explains a pop in another way.
fn most_varied(nodes: Vec<Node<State>>, count: usize) -> Vec<Node<State>> {
    let rank = |(at, node): (usize, &Node<State>)| {
        let alike = nodes[..at].iter().filter(|better| better.used == node.used);
        node.cost + LIKENESS_PENALTY * alike.count() as i64
    };
    let ranks: Vec<_> = nodes.iter().enumerate().map(rank).collect();
    let mut ranked: Vec<_> = ranks.into_iter().zip(nodes).collect();
    sort::by_key(&mut ranked, |(rank, _)| *rank);
    ranked
        .into_iter()
        .take(count)
        .map(|(_, node)| node)
        .collect()
}

struct Merger<'a> {
    pool: &'a Pool<Option<u32>>,
    width: usize,
    may_lose: bool,
    is_exact: bool,
}
