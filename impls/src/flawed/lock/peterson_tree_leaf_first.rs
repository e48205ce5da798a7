//! The [tournament lock](crate::lock::peterson_tree), released from the leaf up.
//!
//! The next thread from the same leaf then reaches a node on the side that the leaver still uses, and
//! the leaver lowers the flag under it.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    BoundedWaiting, DeadlockFree, Fcfs, MutualExclusion, ObstructionFree,
};
use linpoint_spec::objects::lock::Lock;

use crate::lock::peterson_tree::PetersonTree;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/peterson-tree-leaf-first",
        "a tournament of Peterson locks, released leaf first",
    )
    .holds([DeadlockFree])
    .fails([MutualExclusion, Fcfs, BoundedWaiting, ObstructionFree])
}

/// A lock that lets two of three threads in.
#[derive(Debug)]
pub struct PetersonTreeLeafFirst(PetersonTree);

impl PetersonTreeLeafFirst {
    /// A free lock for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self(PetersonTree::new(threads))
    }
}

impl Lock for PetersonTreeLeafFirst {
    fn lock(&self, me: usize) {
        self.0.lock(me);
    }

    fn unlock(&self, me: usize) {
        for (node, side) in self.0.path(me) {
            node.unlock(side);
        }
    }
}
