//! Nodes that are recycled and never freed, and the stamped links between them.
//!
//! A link is one word: a node's number and a stamp that every write raises. An exchange therefore
//! fails if the link has changed at all, even back to the same node. Since no node is freed before
//! the pool is, a thread with a stale link may still read the node's atomics.

use std::marker::PhantomData;
use std::sync::Mutex;

use linpoint_sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use linpoint_sync::atomic::{AtomicBool, AtomicU64};
use linpoint_sync::cell::UnsafeCell;

use super::endless_array::EndlessArray;
use super::unpoisoned;

/// A node's number. They start at 1.
pub(crate) type NodeId = u32;
/// The number of no node.
pub(crate) const NULL: NodeId = 0;

/// What a link keeps beside its node's number.
pub trait Stamp {
    /// The stamp that a write puts in place of `old`.
    fn after(old: u32) -> u32;
}

/// A count of the writes.
impl Stamp for u32 {
    fn after(old: u32) -> u32 {
        old.wrapping_add(1)
    }
}

/// The stamp is the high half, and the node's number the low half.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Link(u64);

impl Link {
    pub fn node(self) -> NodeId {
        self.0 as NodeId
    }
}

#[derive(Default)]
pub(crate) struct AtomicLink(AtomicU64);

impl AtomicLink {
    pub fn new(node: NodeId) -> Self {
        Self(AtomicU64::new(node.into()))
    }

    #[track_caller]
    pub fn load(&self, ordering: Ordering) -> Link {
        Link(self.0.load(ordering))
    }

    /// Sets the link of a node that is the caller's alone.
    ///
    /// The store releases, so that whoever reads it through a stale link also sees that the node
    /// has left its old place.
    #[track_caller]
    pub fn point<T, S: Stamp>(&self, node: NodeId, pool: &NodePool<T, S>) {
        self.0.store(pool.after(self.load(Relaxed), node), Release);
    }

    /// Moves the link to `node`, if it still is `seen`. The pool says how the stamp changes.
    #[track_caller]
    pub fn swing<T, S: Stamp>(
        &self,
        seen: Link,
        node: NodeId,
        order: Ordering,
        pool: &NodePool<T, S>,
    ) -> bool {
        let new = pool.after(seen, node);
        self.0.compare_exchange(seen.0, new, order, Relaxed).is_ok()
    }
}

pub(crate) struct Node<T> {
    /// The next node of whichever list this one is in: the pool's, or its user's.
    pub next: AtomicLink,
    /// For a node that two threads must be done with: whether one of them is.
    pub is_half_done: AtomicBool,
    /// Only the node's owner takes this mutex, so nobody waits for it. It is here so that a stamp
    /// which wraps round, or is missing, gives a wrong answer and not undefined behaviour.
    item: Mutex<Option<T>>,
    /// Stands for the item before the engines, which check that the links alone order its uses.
    access: UnsafeCell<()>,
}

// SAFETY: the cell holds nothing, and the item is behind a mutex.
unsafe impl<T: Send> Sync for Node<T> {}

impl<T> Default for Node<T> {
    fn default() -> Self {
        Self {
            next: AtomicLink::default(),
            is_half_done: AtomicBool::new(false),
            item: Mutex::new(None),
            access: UnsafeCell::new(()),
        }
    }
}

impl<T> Node<T> {
    /// Puts an item in or takes it out.
    #[track_caller]
    pub fn replace(&self, item: Option<T>) -> Option<T> {
        self.access
            .with_mut(|_| std::mem::replace(&mut *unpoisoned(self.item.lock()), item))
    }
}

/// The vacant nodes form a Treiber stack, linked through the nodes themselves.
pub(crate) struct NodePool<T, S> {
    nodes: EndlessArray<Node<T>>,
    /// How many nodes have ever been handed out.
    used: AtomicU64,
    vacant: AtomicLink,
    stamp: PhantomData<S>,
}

impl<T, S: Stamp> NodePool<T, S> {
    pub fn new() -> Self {
        Self {
            nodes: EndlessArray::new(),
            used: AtomicU64::new(0),
            vacant: AtomicLink::default(),
            stamp: PhantomData,
        }
    }

    /// A node that is the caller's alone.
    pub fn take(&self) -> NodeId {
        loop {
            let first = self.vacant.load(Acquire);
            if first.node() == NULL {
                let fresh = self.used.fetch_add(1, Relaxed) + 1;
                return fresh.try_into().expect("a pool has fewer than 2^32 nodes");
            }
            let second = self[first.node()].next.load(Relaxed);
            if self.vacant.swing(first, second.node(), Relaxed, self) {
                return first.node();
            }
        }
    }

    /// Takes back a node that is the caller's alone.
    pub fn put(&self, node: NodeId) {
        loop {
            let first = self.vacant.load(Relaxed);
            self[node].next.point(first.node(), self);
            if self.vacant.swing(first, node, Release, self) {
                return;
            }
        }
    }

    fn after(&self, old: Link, node: NodeId) -> u64 {
        let stamp = S::after((old.0 >> 32) as u32);
        u64::from(stamp) << 32 | u64::from(node)
    }
}

impl<T, S> std::ops::Index<NodeId> for NodePool<T, S> {
    type Output = Node<T>;

    fn index(&self, node: NodeId) -> &Node<T> {
        &self.nodes[node as usize]
    }
}
