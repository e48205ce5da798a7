//! [Michael and Scott's queue](super::michael_scott) as they published it (PODC 1996): with recycled
//! nodes, and a stamp on every link (Herlihy, Shavit, Luchangco and Spear, Fig. 10.17).
//!
//! A node may be recycled while a thread looks at it. So each call reads a node's link, and then
//! checks that the stamped link which led there is unchanged. A stamp has 32 bits: a call that sleeps
//! through exactly a multiple of 2^32 writes to one link is still fooled.
//!
//! The paper copies the item before the exchange of `head`, which for a Rust value would be a data
//! race. Here it is moved out afterwards, and so a node is recycled by whichever comes second: the
//! dequeue that takes its item, or the one that unlinks it.
//!
//! Calls take effect where they do with epochs. Links are written with release and read with acquire,
//! so a thread that reads a recycled node's link also sees that `head` and `tail` have left the node.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::queue::Queue;
use linpoint_sync::CachePadded;
use linpoint_sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use crate::parts::node_pool::{AtomicLink, NULL, NodeId, NodePool, Stamp};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/michael-scott-stamped",
        "Michael and Scott's queue with a pool of nodes and stamped links",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
}

/// An unbounded queue that keeps its nodes until it is dropped. `S` is the type of a stamp.
pub struct MichaelScottStamped<T, S = u32> {
    /// The sentinel. It never passes `tail`, so `tail` never points to a recycled node.
    head: CachePadded<AtomicLink>,
    /// The last node, or the one before.
    tail: CachePadded<AtomicLink>,
    pub(super) pool: NodePool<T, S>,
}

impl<T> MichaelScottStamped<T> {
    /// An empty queue.
    pub fn new() -> Self {
        Self::with_pool(NodePool::new())
    }
}

impl<T, S: Stamp> MichaelScottStamped<T, S> {
    pub(crate) fn with_pool(pool: NodePool<T, S>) -> Self {
        let sentinel = pool.take();
        // It has no item for anybody to take.
        pool[sentinel].is_half_done.store(true, Relaxed);
        Self {
            head: CachePadded::new(AtomicLink::new(sentinel)),
            tail: CachePadded::new(AtomicLink::new(sentinel)),
            pool,
        }
    }

    /// Says that the node's item is taken, or that it is unlinked. Once both are so, it is recycled.
    fn leave(&self, node: NodeId, recycle: impl Fn(NodeId)) {
        if self.pool[node].is_half_done.fetch_not(AcqRel) {
            recycle(node);
        }
    }
}

impl<T> Default for MichaelScottStamped<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, S: Stamp> MichaelScottStamped<T, S> {
    /// Enqueues `item` in `fresh`, a node that is the caller's alone.
    pub(super) fn enq_in(&self, fresh: NodeId, item: T) {
        let pool = &self.pool;
        pool[fresh].replace(Some(item));
        pool[fresh].next.point(NULL, pool);
        loop {
            let tail = self.tail.load(Acquire);
            let last = &pool[tail.node()];
            let next = last.next.load(Acquire);
            if self.tail.load(Relaxed) != tail {
                continue;
            }
            if next.node() != NULL {
                self.tail.swing(tail, next.node(), Release, pool);
            } else if last.next.swing(next, fresh, Release, pool) {
                self.tail.swing(tail, fresh, Release, pool);
                return;
            }
        }
    }

    /// Dequeues, and hands `recycle` each node that this call is the last to leave.
    pub(super) fn deq_with(&self, recycle: impl Fn(NodeId)) -> Option<T> {
        let pool = &self.pool;
        loop {
            let head = self.head.load(Acquire);
            let tail = self.tail.load(Acquire);
            let next = pool[head.node()].next.load(Acquire).node();
            if self.head.load(Relaxed) != head {
                continue;
            }
            if next == NULL {
                return None;
            }
            if head.node() == tail.node() {
                self.tail.swing(tail, next, Release, pool);
            } else if self.head.swing(head, next, Release, pool) {
                let item = pool[next].replace(None);
                self.leave(next, &recycle);
                self.leave(head.node(), &recycle);
                return item;
            }
        }
    }
}

impl<T, S: Stamp> Queue<T> for MichaelScottStamped<T, S> {
    fn enq(&self, item: T) {
        self.enq_in(self.pool.take(), item);
    }

    fn deq(&self) -> Option<T> {
        self.deq_with(|node| self.pool.put(node))
    }
}
