//! [Michael and Scott's stamped queue](super::michael_scott_stamped) with a pool of nodes for each
//! thread (Herlihy, Shavit, Luchangco and Spear, section 10.6).
//!
//! A dequeue keeps the node that it recycles, and that thread's next enqueue uses it. So recycling needs
//! no exchange, and threads do not contend for a pool. The price is that nodes pile up with a thread
//! that mostly dequeues, while one that mostly enqueues keeps making new ones.
//!
//! A pool is private, but its nodes are not: a slow call on another thread may still hold a link to
//! one. So ABA is as much a danger as with a shared pool, and every link still needs its stamp.
//!
//! Calls take effect where they do with a shared pool, and the queue's orderings are the same. The two
//! dequeues that leave a node synchronise on it, and after that only its new owner writes to it.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};

use super::michael_scott_stamped::MichaelScottStamped;
use crate::parts::local_pools::{LocalPools, REUSES};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/michael-scott-local-pools",
        "Michael and Scott's queue with stamped links and a pool of nodes for each thread",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
    .reaches([REUSES])
}

/// An unbounded queue for a fixed number of threads. It keeps its nodes until it is dropped.
pub struct MichaelScottLocalPools<T> {
    queue: MichaelScottStamped<T>,
    pools: LocalPools,
}

impl<T> MichaelScottLocalPools<T> {
    /// An empty queue for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            queue: MichaelScottStamped::new(),
            pools: LocalPools::new(threads),
        }
    }

    /// Adds `item` at the back, as thread `me`.
    pub fn enq(&self, me: usize, item: T) {
        let fresh = self.pools.take(me, &self.queue.pool);
        self.queue.enq_in(fresh, item);
    }

    /// Takes the front item as thread `me`, or answers `None` if the queue is empty.
    pub fn deq(&self, me: usize) -> Option<T> {
        self.queue
            .deq_with(|node| self.pools.put(me, node, &self.queue.pool))
    }
}
