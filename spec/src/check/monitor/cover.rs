//! A segment tree that finds the clusters of a stack's items while the items are taken away.

use super::container::Item;

/// What is known of a run of items, by rank.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    /// How many more cores cover the gap after the run than the gap before it.
    rise: i32,
    /// The least such rise over the run's non-empty prefixes.
    lowest: i32,
    /// The latest start of a take.
    pub last_take: u32,
    /// The best of the admitted items.
    pub bottom: Bottom,
}

/// An item that may be at the bottom of a cluster. The later its take can end, the better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bottom {
    pub take_end: u32,
    pub rank: u32,
}

impl Summary {
    /// This run, followed by `next`.
    fn then(self, next: Self) -> Self {
        Self {
            rise: self.rise + next.rise,
            lowest: self.lowest.min(self.rise + next.lowest),
            last_take: self.last_take.max(next.last_take),
            bottom: self.bottom.max(next.bottom),
        }
    }
}

pub(super) struct Cover<'a> {
    /// In the order of their puts' ends.
    items: &'a [Item],
    leaves: Vec<Leaf>,
    /// The first leaf's number as a node. The root is node 1.
    first_leaf: usize,
    /// The leaves and their parents come after these, and to save memory are not stored.
    nodes: Vec<Summary>,
    /// The nodes to work out again when they are next read, which includes all above them. Most
    /// clusters are short, so the high nodes are seldom read.
    is_stale: Vec<bool>,
}

#[derive(Clone, Copy, Default)]
struct Leaf {
    /// The last rank whose put ends within the item's core.
    reach: u32,
    rise: i32,
    is_admitted: bool,
    is_removed: bool,
}

/// How many of the `later` items have a put that ends within the core of `item`.
fn puts_within(item: &Item, later: &[Item]) -> usize {
    let is_within = |other: &Item| other.put.end < item.take.start;
    // Most cores are short, so look near first.
    let near = &later[..later.len().min(32)];
    if near.last().is_some_and(is_within) {
        later.partition_point(is_within)
    } else {
        near.partition_point(is_within)
    }
}

impl<'a> Cover<'a> {
    pub fn new(items: &'a [Item]) -> Self {
        let mut leaves = vec![Leaf::default(); items.len()];
        for (rank, item) in items.iter().enumerate() {
            let last = rank + puts_within(item, &items[rank + 1..]);
            leaves[rank].reach = last as u32;
            leaves[rank].rise += 1;
            leaves[last].rise -= 1;
        }
        let first_leaf = items.len().next_power_of_two();
        Self {
            items,
            leaves,
            first_leaf,
            nodes: vec![Summary::default(); first_leaf / 2],
            is_stale: vec![true; first_leaf / 2],
        }
    }

    #[inline]
    fn summary(&mut self, node: usize) -> Summary {
        if node >= self.first_leaf {
            return self.leaf(node);
        }
        if node >= self.nodes.len() {
            return self.leaf(2 * node).then(self.leaf(2 * node + 1));
        }
        if self.is_stale[node] {
            self.refresh(node);
        }
        self.nodes[node]
    }

    #[inline]
    fn leaf(&self, node: usize) -> Summary {
        let rank = node - self.first_leaf;
        let mut summary = Summary::default();
        if let Some(leaf) = self.leaves.get(rank) {
            (summary.rise, summary.lowest) = (leaf.rise, leaf.rise);
            let take = self.items[rank].take;
            if !leaf.is_removed {
                summary.last_take = take.start;
            }
            if leaf.is_admitted && !leaf.is_removed {
                summary.bottom = Bottom {
                    take_end: take.end,
                    rank: rank as u32,
                };
            }
        }
        summary
    }

    fn refresh(&mut self, node: usize) {
        self.nodes[node] = self.summary(2 * node).then(self.summary(2 * node + 1));
        self.is_stale[node] = false;
    }

    fn update(&mut self, rank: usize, change: impl FnOnce(&mut Leaf)) {
        change(&mut self.leaves[rank]);
        let mut node = (self.first_leaf + rank) / 4;
        while node > 0 && !std::mem::replace(&mut self.is_stale[node], true) {
            node /= 2;
        }
    }

    /// Lets an item be the bottom of its cluster.
    pub fn admit(&mut self, rank: usize) {
        self.update(rank, |leaf| leaf.is_admitted = true);
    }

    pub fn remove(&mut self, rank: usize) {
        let last = self.leaves[rank].reach as usize;
        self.update(rank, |leaf| {
            leaf.rise -= i32::from(last > rank);
            leaf.is_removed = true;
        });
        if last > rank {
            self.update(last, |leaf| leaf.rise += 1);
        }
    }

    /// The items from `first`, before which none is left, to the next gap that no core covers.
    pub fn cluster(&mut self, first: usize) -> Summary {
        let leaves = self.first_leaf;
        let (mut node, mut cluster) = (leaves + first, Summary::default());
        let holds_gap = |cluster: Summary, next: Summary| cluster.rise + next.lowest == 0;
        // Go right by ever larger subtrees until one holds the gap, and then down to its leaf.
        loop {
            let next = self.summary(node);
            if holds_gap(cluster, next) {
                break;
            }
            cluster = cluster.then(next);
            node += 1;
            if node.is_multiple_of(2) {
                node /= 2;
            }
        }
        while node < leaves {
            node *= 2;
            let next = self.summary(node);
            if !holds_gap(cluster, next) {
                cluster = cluster.then(next);
                node += 1;
            }
        }
        cluster.then(self.summary(node))
    }
}
