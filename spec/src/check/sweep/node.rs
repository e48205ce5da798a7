//! The nodes of a sweep, and how they pass one response.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::pool::Used;
use super::retry::Retry;
use super::round::{Mask, Moment, Running};
use crate::check::Limit;
use crate::check::budget::Budget;

/// A beam keeps one way to reach a state for every so many of its nodes. Ways that differ only in
/// the pending calls that they used long ago would otherwise fill it.
pub(super) const NODES_PER_WAY: usize = 8;
/// What it costs a node to have a whole beam of its own class ahead of it.
const CROWDING_PENALTY: usize = 80;
/// Costs that differ by less than this are of one class.
const COST_STEP: i64 = 8;
/// What a node may still gain on its way past a response.
const RIVAL_MARGIN: i64 = 12;
/// The clock and the memory are looked at after so many nodes.
const NODES_BETWEEN_POLLS: u64 = 2048;

/// A call takes effect. The object says what `detail` means.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub call: u32,
    pub detail: u32,
}

#[derive(Clone)]
pub(super) struct Node<S> {
    /// The running calls that have taken effect.
    pub placed: Mask,
    pub state: S,
    pub used: Used,
    /// What the used pending calls count against the node.
    pub cost: i64,
    /// The node's moves: those that lead up to this entry of the trail, and then the fresh ones.
    entry: Option<u32>,
    fresh: SmallVec<[Move; 3]>,
}

impl<S> Node<S> {
    pub fn new(state: S, used: Used) -> Self {
        Self {
            placed: 0,
            state,
            used,
            cost: 0,
            entry: None,
            fresh: SmallVec::new(),
        }
    }

    pub fn place(&mut self, Running { call, bit }: Running, detail: u32) {
        self.placed |= bit;
        self.record(call, detail);
    }

    pub fn record(&mut self, call: u32, detail: u32) {
        self.fresh.push(Move { call, detail });
    }

    /// Lets the pending `call`, which is the next of its group, take effect.
    pub fn spend(&mut self, group: usize, call: u32, detail: u32, cost: i64) {
        self.used.add(group, 1);
        self.cost += cost;
        self.record(call, detail);
    }
}

/// The nodes one move further.
pub(super) struct Children<S> {
    pub nodes: Vec<Node<S>>,
    /// The width of the beam. An object that has many more moves may leave some out.
    pub width: usize,
    /// The cost of the best node at this response so far.
    pub least_cost: i64,
    /// Whether no move has been left out.
    pub is_exact: bool,
    /// What finding the moves has cost, counted in nodes.
    pub work: u64,
}

/// What a sweep needs to know about a kind of object.
pub(super) trait Object {
    type State: Clone + Eq + Hash;
    /// Whether a take can go wrong by being early, so that nodes which have waited must be kept.
    const IS_CONTAINER: bool = false;
    /// The beam's first width, in halves of the usual one.
    const HALF_WIDTHS: usize = 2;
    const RETRY: fn(u32) -> Retry = Retry::steadily;

    fn first(&mut self) -> Node<Self::State>;

    /// Places the running calls that only observe, and fit.
    fn observe(&self, moment: &Moment<'_>, node: &mut Node<Self::State>);

    /// Makes each move that may be needed before the due call returns, that call's own included.
    fn expand(
        &mut self,
        moment: &Moment<'_>,
        node: &Node<Self::State>,
        children: &mut Children<Self::State>,
    );

    /// Lets one node stand for several, and answers whether it can do all that they can.
    fn merge(&mut self, _nodes: &mut Vec<Node<Self::State>>, _width: usize) -> bool {
        true
    }

    /// The sweep has met a dead end, and goes back. Each time it has another `seed`.
    fn retry(&mut self, _dead_end: &Moment<'_>, _seed: u32) {}

    /// The sweep has got past all its dead ends.
    fn end_retries(&mut self) {}

    /// How unpromising a node is, apart from its cost.
    fn penalty(&self, moment: &Moment<'_>, node: &Node<Self::State>) -> i64;

    /// The order of the calls that a node's moves stand for.
    fn order(&self, node: &Node<Self::State>, trail: &Trail) -> Option<Vec<u32>>;

    /// The memory that grows with the sweep.
    fn bytes(&self) -> usize {
        0
    }
}

/// The moves of all nodes, each with the entry before it.
#[derive(Default)]
pub(super) struct Trail(Vec<(Option<u32>, Move)>);

impl Trail {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    fn record<S>(&mut self, node: &mut Node<S>) {
        for step in node.fresh.drain(..) {
            let previous = node.entry.replace(self.0.len() as u32);
            self.0.push((previous, step));
        }
    }

    /// The node's moves, the last first.
    pub fn backwards<'a, S>(&'a self, node: &'a Node<S>) -> impl Iterator<Item = Move> {
        let entries = std::iter::successors(node.entry, |entry| self.0[*entry as usize].0);
        let recorded = entries.map(|entry| self.0[entry as usize].1);
        node.fresh.iter().rev().copied().chain(recorded)
    }

    pub fn moves_of<S>(&self, node: &Node<S>) -> Vec<Move> {
        let mut moves: Vec<_> = self.backwards(node).collect();
        moves.reverse();
        moves
    }
}

/// For each state and set of placed calls, the ways in which it has been reached.
type Seen<S> = FxHashMap<(Mask, S), SmallVec<[Used; 1]>>;

pub(super) struct Beam<S> {
    pub trail: Trail,
    /// How many nodes are held elsewhere.
    pub kept_nodes: usize,
    /// With another seed, ties are broken differently.
    pub seed: u32,
    seen: Seen<S>,
    ranks: Vec<(i64, u64, usize)>,
    children: Children<S>,
    passed: Vec<Node<S>>,
    next_poll: u64,
}

impl<S: Clone + Eq + Hash> Beam<S> {
    pub fn new() -> Self {
        Self {
            trail: Trail::default(),
            kept_nodes: 0,
            seed: 0,
            seen: Seen::default(),
            ranks: Vec::new(),
            children: Children {
                nodes: Vec::new(),
                width: 0,
                least_cost: 0,
                is_exact: true,
                work: 0,
            },
            passed: Vec::new(),
            next_poll: 0,
        }
    }

    /// Replaces `nodes` by those in which the due call has taken effect, and answers whether these
    /// are all that there are.
    pub fn pass(
        &mut self,
        object: &mut impl Object<State = S>,
        moment: &Moment<'_>,
        nodes: &mut Vec<Node<S>>,
        width: usize,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Limit> {
        let due = moment.due().bit;
        (self.children.width, self.children.is_exact) = (width, true);
        self.forget(width);
        self.children.nodes.append(nodes);
        for depth in 0.. {
            for mut node in self.children.nodes.drain(..) {
                object.observe(moment, &mut node);
                match node.placed & due {
                    0 => nodes.push(node),
                    _ => self.passed.push(node),
                }
            }
            if nodes.is_empty() {
                break;
            }
            if depth >= 2 && self.passed.len() >= width && self.is_outdone(object, moment, nodes) {
                self.children.is_exact = false;
                nodes.clear();
                break;
            }
            self.select(object, moment, nodes);
            let costs = nodes.iter().chain(&self.passed).map(|node| node.cost);
            self.children.least_cost = costs.min().unwrap_or(0);
            for node in nodes.drain(..) {
                let before = self.children.nodes.len();
                object.expand(moment, &node, &mut self.children);
                let made = (self.children.nodes.len() - before) as u64;
                budget.spend(1 + made + std::mem::take(&mut self.children.work))?;
                if budget.states >= self.next_poll {
                    self.next_poll = budget.states + NODES_BETWEEN_POLLS;
                    budget.poll(moment.returned, (self.bytes(&node) + object.bytes()) as u64)?;
                }
            }
        }
        std::mem::swap(nodes, &mut self.passed);
        self.forget(width);
        self.children.is_exact &= object.merge(nodes, width);
        self.select(object, moment, nodes);
        nodes.iter_mut().for_each(|node| node.placed &= !due);
        Ok(self.children.is_exact)
    }

    /// Whether the beam can be filled with nodes that have passed, and are no worse than any of `nodes`.
    fn is_outdone(
        &self,
        object: &impl Object<State = S>,
        moment: &Moment<'_>,
        nodes: &[Node<S>],
    ) -> bool {
        let rank = |node: &Node<S>| node.cost + object.penalty(moment, node);
        let best = nodes.iter().map(rank).min().unwrap_or(i64::MAX);
        let mut rivals = self
            .passed
            .iter()
            .filter(|node| rank(node) <= best + RIVAL_MARGIN);
        rivals.nth(self.children.width - 1).is_some()
    }

    fn forget(&mut self, width: usize) {
        self.seen.clear();
        // Clearing takes as long as the table is large.
        self.seen.shrink_to(width.saturating_mul(16));
    }

    fn bytes(&self, sample: &Node<S>) -> usize {
        let nodes =
            self.kept_nodes + self.seen.len() + self.children.nodes.len() + self.passed.len();
        nodes * (size_of::<Node<S>>() + sample.used.bytes()) + size_of_val(&self.trail.0[..])
    }

    /// A node that has paid for a pending call may be right, and its many rivals may only have put
    /// the payment off. So the more nodes of its class are ahead of one, the further back it goes.
    fn spread(&mut self, nodes: &[Node<S>], placed_counts: bool) {
        let least = nodes[self.ranks[0].2].cost;
        let mut counts = FxHashMap::<_, usize>::default();
        for (rank, _, index) in &mut self.ranks {
            let node = &nodes[*index];
            let class = (
                (node.cost - least) / COST_STEP,
                placed_counts.then(|| node.placed.count_ones()),
            );
            let ahead = counts.entry(class).or_default();
            *rank += (CROWDING_PENALTY * *ahead / self.children.width) as i64;
            *ahead += 1;
        }
        self.ranks.sort_unstable();
    }

    /// Keeps the most promising of the nodes that no other one covers.
    fn select<O: Object<State = S>>(
        &mut self,
        object: &O,
        moment: &Moment<'_>,
        nodes: &mut Vec<Node<S>>,
    ) {
        let width = self.children.width;
        self.ranks.clear();
        self.ranks
            .extend(nodes.iter().enumerate().map(|(index, node)| {
                // Ties are broken differently in each round, so that no old choice stays in favour.
                let lot = FxBuildHasher.hash_one((self.seed, moment.now, node.placed, &node.state));
                (node.cost + object.penalty(moment, node), lot, index)
            }));
        self.ranks.sort_unstable();
        if nodes.len() > width {
            self.spread(nodes, O::IS_CONTAINER);
        }
        let mut kept = Vec::with_capacity(width.min(nodes.len()));
        for (_, _, index) in &self.ranks {
            if kept.len() == width && !self.children.is_exact {
                break;
            }
            let node = &mut nodes[*index];
            let ways = self
                .seen
                .entry((node.placed, node.state.clone()))
                .or_default();
            if ways.iter().any(|way| way.is_within(&node.used)) {
                continue;
            }
            if kept.len() == width || ways.len() >= width.div_ceil(NODES_PER_WAY) {
                self.children.is_exact = false;
                continue;
            }
            ways.push(node.used.clone());
            self.trail.record(node);
            kept.push(node.clone());
        }
        *nodes = kept;
    }
}
