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

use crate::parts::node_pool::{AtomicLink, NULL, NodePool, Stamp};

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
    pool: NodePool<T, S>,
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

impl<T, S: Stamp> Stack<T> for TreiberStamped<T, S> {
    fn push(&self, item: T) {
        let pool = &self.pool;
        let backoff = Backoff::new();
        let fresh = pool.take();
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

    fn pop(&self) -> Option<T> {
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
                pool.put(top.node());
                return item;
            }
            backoff.spin();
        }
    }
}
