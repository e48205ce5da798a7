//! Sorts a graph topologically, with one chain of a key at a time.
//!
//! A greedy sort mostly succeeds. If it gets stuck, the order of more chains is worked out from the
//! paths between them, as in Tan, Zhao, Mu and Walfish's Cobra. Only then is an order guessed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::Graph;
use crate::check::Limit;
use crate::check::budget::Budget;
use crate::check::monitor::Stop;

/// The most memory that a table of paths may take.
const MOST_TABLE_BYTES: usize = 1 << 28;
/// So many words of that table count as one state of a search.
const WORDS_PER_STATE: usize = 256;

/// A chain that has started, and one that cannot start until that has ended.
type Conflict = (usize, usize);

/// The calls in order, or else the conflicts at which the sort stopped.
fn greedy(graph: &Graph) -> Result<Vec<u32>, Vec<Conflict>> {
    let calls = graph.is_needed.len();
    let rank = |node: u32| {
        let times = graph.started_by(node).map(|chain| graph.chains[chain].time);
        Reverse((
            times.max().unwrap_or(0),
            Reverse(node as usize >= calls),
            node,
        ))
    };
    let mut degrees = graph.in_degrees();
    let sources = (0..).zip(&degrees).filter(|(_, degree)| **degree == 0);
    let mut ready: BinaryHeap<_> = sources.map(|(node, _)| rank(node)).collect();
    let mut key_ended_by = vec![None; degrees.len()];
    for chain in &graph.chains {
        key_ended_by[chain.end as usize] = Some(chain.key as usize);
    }
    // For each key, the chain that has started and those that wait for it.
    let (mut open, mut waiting) = (vec![None; graph.keys], vec![Vec::new(); graph.keys]);
    let (mut order, mut left) = (Vec::with_capacity(calls), degrees.len());
    let key = |chain: usize| graph.chains[chain].key as usize;
    while let Some(Reverse((_, _, node))) = ready.pop() {
        if let Some(blocked) = graph
            .started_by(node)
            .find(|chain| open[key(*chain)].is_some())
        {
            waiting[key(blocked)].push(blocked);
            continue;
        }
        graph
            .started_by(node)
            .for_each(|chain| open[key(chain)] = Some(chain));
        if let Some(key) = key_ended_by[node as usize] {
            open[key] = None;
            ready.extend(
                waiting[key]
                    .drain(..)
                    .map(|chain| rank(graph.chains[chain].head)),
            );
        }
        left -= 1;
        if graph.is_needed.get(node as usize) == Some(&true) {
            order.push(node);
        }
        for later in &graph.later[node as usize] {
            degrees[*later as usize] -= 1;
            if degrees[*later as usize] == 0 {
                ready.push(rank(*later));
            }
        }
    }
    if left == 0 {
        return Ok(order);
    }
    let conflict = |chain: usize| Some((open[key(chain)]?, chain));
    Err(waiting.into_iter().flatten().filter_map(conflict).collect())
}

/// For each node, the heads and the ends of chains that a path leads to.
struct Paths {
    words: usize,
    bits: Vec<u64>,
}

impl Paths {
    fn words(graph: &Graph) -> usize {
        (2 * graph.chains.len()).div_ceil(64)
    }

    /// `None` if the graph has a cycle.
    fn new(graph: &Graph) -> Option<Self> {
        let mut degrees = graph.in_degrees();
        let mut sorted: Vec<usize> = (0..degrees.len())
            .filter(|node| degrees[*node] == 0)
            .collect();
        for next in 0..degrees.len() {
            for later in &graph.later[*sorted.get(next)?] {
                degrees[*later as usize] -= 1;
                if degrees[*later as usize] == 0 {
                    sorted.push(*later as usize);
                }
            }
        }
        let words = Self::words(graph);
        let mut bits = vec![0; words * sorted.len()];
        let marked = graph
            .chains
            .iter()
            .flat_map(|chain| [chain.head, chain.end]);
        for (column, node) in marked.enumerate() {
            bits[node as usize * words + column / 64] |= 1 << (column % 64);
        }
        let row = |node: usize| node * words..(node + 1) * words;
        for node in sorted.into_iter().rev() {
            for later in &graph.later[node] {
                let rows = bits.get_disjoint_mut([row(node), row(*later as usize)]);
                let [own, its] = rows.expect("no node follows itself");
                own.iter_mut().zip(its).for_each(|(own, its)| *own |= *its);
            }
        }
        Some(Self { words, bits })
    }

    fn has(&self, node: u32, column: usize) -> bool {
        self.bits[node as usize * self.words + column / 64] >> (column % 64) & 1 == 1
    }

    fn leads_to_head(&self, node: u32, chain: usize) -> bool {
        self.has(node, 2 * chain)
    }

    fn leads_to_end(&self, node: u32, chain: usize) -> bool {
        self.has(node, 2 * chain + 1)
    }

    /// A chain that starts before another of its key ends must lie wholly before it.
    fn forced(&self, graph: &Graph, by_key: &[Vec<usize>]) -> Vec<(usize, usize)> {
        let pairs = by_key.iter().flat_map(|chains| {
            (chains.iter()).flat_map(|first| chains.iter().map(|second| (*first, *second)))
        });
        let is_forced = |(first, second): &(usize, usize)| {
            let chain = graph.chains[*first];
            first != second
                && self.leads_to_end(chain.head, *second)
                && !self.leads_to_head(chain.end, *second)
        };
        pairs.filter(is_forced).collect()
    }
}

/// The calls in an order that keeps the graph's edges and its chains.
pub(super) fn order(
    mut graph: Graph,
    budget: &mut Budget<'_>,
) -> Result<Result<Vec<u32>, Stop>, Limit> {
    let mut by_key = vec![Vec::new(); graph.keys];
    for (number, chain) in graph.chains.iter().enumerate() {
        by_key[chain.key as usize].push(number);
    }
    let is_greedy_exact =
        graph.keys == 1 && graph.has_one_clock || graph.chains.iter().all(|chain| chain.time == 0);
    let table_words = Paths::words(&graph) * graph.later.len();
    // The nodes that have got an edge since the start, and for each guess that stands, how many had
    // before it and the order that is left to try.
    let (mut added, mut guesses) = (Vec::new(), Vec::new());
    loop {
        let conflicts = match greedy(&graph) {
            Ok(order) => return Ok(Ok(order)),
            Err(_) if is_greedy_exact => return Ok(Err(Stop::Fails)),
            Err(conflicts) => conflicts,
        };
        let mut orders = Vec::new();
        if !conflicts.is_empty() {
            if 8 * table_words > MOST_TABLE_BYTES {
                return Ok(Err(Stop::Unsure));
            }
            let edges = graph.later.len() + added.len();
            budget.spend((edges / 8 + edges * Paths::words(&graph) / WORDS_PER_STATE) as u64)?;
            budget.poll(0, 8 * table_words as u64)?;
            if let Some(paths) = Paths::new(&graph) {
                orders = paths.forced(&graph, &by_key);
                if orders.is_empty() {
                    let holds_up = |(_, waiting): &&Conflict| {
                        let head = graph.chains[*waiting].head;
                        conflicts
                            .iter()
                            .any(|(open, _)| paths.leads_to_end(head, *open))
                    };
                    let (open, waiting) = *conflicts.iter().find(holds_up).unwrap_or(&conflicts[0]);
                    guesses.push((added.len(), (open, waiting)));
                    orders.push((waiting, open));
                }
            }
        }
        if orders.is_empty() {
            let Some((length, other_way)) = guesses.pop() else {
                return Ok(Err(Stop::Fails));
            };
            added
                .drain(length..)
                .for_each(|node: usize| _ = graph.later[node].pop());
            orders.push(other_way);
        }
        for (first, second) in orders {
            let end = graph.chains[first].end as usize;
            graph.later[end].push(graph.chains[second].head);
            added.push(end);
        }
    }
}
