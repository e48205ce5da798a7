//! A tournament of [Peterson locks](super::peterson), after Peterson and Fischer (1977).
//!
//! A thread wins each lock from its leaf to the root, and releases them from the root down. Its doorway
//! is that of its leaf. While it dawdles there, the other half of the tree can take the root any number
//! of times. The Peterson locks order everything.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, Fcfs, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::lock::Lock;

use super::Exclusive;
use super::peterson::Peterson;
use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/peterson-tree",
        "a tournament of Peterson locks, released root first",
    )
    .holds([MutualExclusion, StarvationFree])
    .fails([Fcfs, BoundedWaiting, ObstructionFree])
}

/// A lock for a fixed number of threads.
#[derive(Debug)]
pub struct PetersonTree {
    /// The root is at 1, and the children of k are at 2k and 2k + 1. Thread t stands at `len + t`.
    nodes: Box<[Peterson]>,
}

impl PetersonTree {
    /// A free lock for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            nodes: defaults(threads.next_power_of_two()),
        }
    }

    /// The locks from the thread's leaf to the root, each with the side from which it comes.
    pub(crate) fn path(&self, me: usize) -> impl DoubleEndedIterator<Item = (&Peterson, usize)> {
        let width = self.nodes.len();
        assert!(me < width, "the tree has no leaf for thread {me}");
        let positions = (0..width.ilog2()).map(move |height| (width + me) >> height);
        positions.map(|position| (&self.nodes[position / 2], position % 2))
    }
}

impl Lock for PetersonTree {
    fn lock(&self, me: usize) {
        for (node, side) in self.path(me) {
            node.lock(side);
        }
    }

    fn unlock(&self, me: usize) {
        for (node, side) in self.path(me).rev() {
            node.unlock(side);
        }
    }
}

// SAFETY: each side of a node is used by one thread at a time, the holder of the node below.
unsafe impl Exclusive for PetersonTree {
    fn for_threads(threads: usize) -> Self {
        Self::new(threads)
    }
}
