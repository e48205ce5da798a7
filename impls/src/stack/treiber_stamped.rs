//! [Treiber's stack](super::treiber) with recycled nodes and a stamp on `top`, as in IBM's System/370
//! free list (Herlihy, Shavit, Luchangco and Spear, Exercise 11.3).
//!
//! A popped node goes to a pool at once, so a slow pop may find the same node on top again, with
//! another below it. Every write to `top` raises its stamp, so that pop's exchange fails. The stamp
//! has 32 bits: a pop that sleeps through exactly a multiple of 2^32 writes is still fooled.
//!
//! A call takes effect at its successful exchange, or, on an empty stack, at its load. A push
//! releases its node, and later exchanges carry that release on to the pop's acquiring load.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::Backoff;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::parts::node_pool::{AtomicLink, NULL, NodeId, NodePool, Stamp};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/treiber-stamped",
        "Treiber's stack with a pool of nodes and stamped links",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
}

/// An unbounded stack that keeps its nodes until it is dropped. `S` is the type of a stamp.
pub struct TreiberStamped<T, S = u32> {
    top: AtomicLink,
    pub(super) pool: NodePool<T, S>,
}

impl<T> TreiberStamped<T> {
    /// An empty stack.
    pub fn new() -> Self {
        Self::with_pool(NodePool::new())
    }
}

impl<T, S: Stamp> TreiberStamped<T, S> {
    pub(crate) fn with_pool(pool: NodePool<T, S>) -> Self {
        let top = AtomicLink::default();
        Self { top, pool }
    }
}

impl<T> Default for TreiberStamped<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, S: Stamp> TreiberStamped<T, S> {
    /// Pushes `item` in `fresh`, a node that is the caller's alone.
    pub(super) fn push_in(&self, fresh: NodeId, item: T) {
        let pool = &self.pool;
        let backoff = Backoff::new();
        pool[fresh].replace(Some(item));
        loop {
            let top = self.top.load(Relaxed);
            pool[fresh].next.point(top.node(), pool);
            if self.top.swing(top, fresh, Release, pool) {
                return;
            }
            backoff.spin();
        }
    }

    /// Pops, and hands the node to `recycle`.
    pub(super) fn pop_with(&self, recycle: impl FnOnce(NodeId)) -> Option<T> {
        let pool = &self.pool;
        let backoff = Backoff::new();
        loop {
            let top = self.top.load(Acquire);
            if top.node() == NULL {
                return None;
            }
            // If the node has been popped meanwhile, this is nonsense, and the exchange fails.
            let below = pool[top.node()].next.load(Relaxed);
            if self.top.swing(top, below.node(), Relaxed, pool) {
                let item = pool[top.node()].replace(None);
                recycle(top.node());
                return item;
            }
            backoff.spin();
        }
    }
}

impl<T, S: Stamp> Stack<T> for TreiberStamped<T, S> {
    fn push(&self, item: T) {
        self.push_in(self.pool.take(), item);
    }

    fn pop(&self) -> Option<T> {
        self.pop_with(|node| self.pool.put(node))
    }
}
