//! A list of vacant [nodes](super::node_pool) for each thread.

use linpoint_sync::atomic::Ordering::Relaxed;
use linpoint_sync::{CachePadded, mark};

use super::defaults;
use super::node_pool::{NULL, NodeId, NodePool};
use super::private::Private;

/// The mark of a call that takes a node from its own list.
pub(crate) const REUSES: &str = "reused a node of its own pool";

/// The first node of each thread's list, which is linked through the nodes themselves.
pub(crate) struct LocalPools(Box<[CachePadded<Private<NodeId>>]>);

impl LocalPools {
    /// Empty lists for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self(defaults(threads))
    }

    /// The node that thread `me` put back last, or else one from `nodes`.
    pub fn take<T>(&self, me: usize, nodes: &NodePool<T, u32>) -> NodeId {
        let first = self.0[me].replace(NULL);
        if first == NULL {
            return nodes.take();
        }
        mark::reached(REUSES);
        self.0[me].replace(nodes[first].next.load(Relaxed).node());
        first
    }

    /// Keeps a node that is the caller's alone for thread `me`.
    pub fn put<T>(&self, me: usize, node: NodeId, nodes: &NodePool<T, u32>) {
        let first = self.0[me].replace(NULL);
        nodes[node].next.point(first, nodes);
        self.0[me].replace(node);
    }
}
