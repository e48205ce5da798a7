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
    /// For each item, the last rank whose put ends within its core.
    reach: Vec<u32>,
    /// The root is node 1, and the leaves are the second half.
    nodes: Vec<Summary>,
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
        let leaves = items.len().next_power_of_two();
        let mut nodes = vec![Summary::default(); 2 * leaves];
        let mut reach = Vec::with_capacity(items.len());
        for (rank, item) in items.iter().enumerate() {
            let last = rank + puts_within(item, &items[rank + 1..]);
            reach.push(last as u32);
            nodes[leaves + rank].rise += 1;
            nodes[leaves + last].rise -= 1;
            nodes[leaves + rank].last_take = item.take.start;
        }
        for leaf in &mut nodes[leaves..] {
            leaf.lowest = leaf.rise;
        }
        for node in (1..leaves).rev() {
            nodes[node] = nodes[2 * node].then(nodes[2 * node + 1]);
        }
        Self {
            items,
            reach,
            nodes,
        }
    }

    fn update(&mut self, rank: usize, change: impl FnOnce(&mut Summary)) {
        let mut node = self.nodes.len() / 2 + rank;
        change(&mut self.nodes[node]);
        self.nodes[node].lowest = self.nodes[node].rise;
        while node > 1 {
            node /= 2;
            self.nodes[node] = self.nodes[2 * node].then(self.nodes[2 * node + 1]);
        }
    }

    /// Lets an item be the bottom of its cluster.
    pub fn admit(&mut self, rank: usize) {
        let bottom = Bottom {
            take_end: self.items[rank].take.end,
            rank: rank as u32,
        };
        self.update(rank, |leaf| leaf.bottom = bottom);
    }

    pub fn remove(&mut self, rank: usize) {
        let last = self.reach[rank] as usize;
        let rise = i32::from(last > rank);
        self.update(rank, |leaf| {
            *leaf = Summary {
                rise: leaf.rise - rise,
                ..Summary::default()
            }
        });
        if last > rank {
            self.update(last, |leaf| leaf.rise += 1);
        }
    }

    /// The items from `first`, before which none is left, to the next gap that no core covers.
    pub fn cluster(&self, first: usize) -> Summary {
        let leaves = self.nodes.len() / 2;
        let (mut node, mut cluster) = (leaves + first, Summary::default());
        let holds_gap = |cluster: Summary, node: usize| cluster.rise + self.nodes[node].lowest == 0;
        // Go right by the largest subtrees until one holds the gap, and then down to its leaf.
        loop {
            node >>= node.trailing_zeros();
            if holds_gap(cluster, node) {
                break;
            }
            cluster = cluster.then(self.nodes[node]);
            node += 1;
        }
        while node < leaves {
            node *= 2;
            if !holds_gap(cluster, node) {
                cluster = cluster.then(self.nodes[node]);
                node += 1;
            }
        }
        cluster.then(self.nodes[node])
    }
}
