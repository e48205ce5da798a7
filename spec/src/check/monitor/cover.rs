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
    /// The root is node 1. The nodes after these are the leaves, whose summaries are not stored.
    nodes: Vec<Summary>,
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
        let nodes = vec![Summary::default(); items.len().next_power_of_two()];
        let mut cover = Self {
            items,
            leaves,
            nodes,
        };
        (1..cover.nodes.len())
            .rev()
            .for_each(|node| cover.refresh(node));
        cover
    }

    #[inline]
    fn summary(&self, node: usize) -> Summary {
        let Some(rank) = node.checked_sub(self.nodes.len()) else {
            return self.nodes[node];
        };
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

    #[inline]
    fn refresh(&mut self, node: usize) {
        self.nodes[node] = self.summary(2 * node).then(self.summary(2 * node + 1));
    }

    fn update(&mut self, rank: usize, change: impl FnOnce(&mut Leaf)) {
        change(&mut self.leaves[rank]);
        let mut node = self.nodes.len() + rank;
        while node > 1 {
            node /= 2;
            self.refresh(node);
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
    pub fn cluster(&self, first: usize) -> Summary {
        let leaves = self.nodes.len();
        let (mut node, mut cluster) = (leaves + first, Summary::default());
        let holds_gap =
            |cluster: Summary, node: usize| cluster.rise + self.summary(node).lowest == 0;
        // Go right by the largest subtrees until one holds the gap, and then down to its leaf.
        loop {
            node >>= node.trailing_zeros();
            if holds_gap(cluster, node) {
                break;
            }
            cluster = cluster.then(self.summary(node));
            node += 1;
        }
        while node < leaves {
            node *= 2;
            if !holds_gap(cluster, node) {
                cluster = cluster.then(self.summary(node));
                node += 1;
            }
        }
        cluster.then(self.summary(node))
    }
}
