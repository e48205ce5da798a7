//! [Treiber's stamped stack](super::treiber_stamped) with a pool of nodes for each thread (Herlihy,
//! Shavit, Luchangco and Spear, section 10.6 and Exercise 11.3).
//!
//! A pop keeps its node, and that thread's next push uses it. So recycling needs no exchange, and `top`
//! is all that threads contend for. The price is that nodes pile up with a thread that mostly pops,
//! while one that mostly pushes keeps making new ones.
//!
//! A pool is private, but a slow pop on another thread may still hold a link to one of its nodes. One
//! pop and one push bring that very node back to the top, so `top` needs its stamp as much as ever.
//!
//! Calls take effect where they do with a shared pool, and the stack's orderings are the same. A pool
//! needs none, since a node is reused by the thread that emptied it.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};

use super::treiber_stamped::TreiberStamped;
use crate::parts::local_pools::{LocalPools, REUSES};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/treiber-local-pools",
        "Treiber's stack with stamped links and a pool of nodes for each thread",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
    .reaches([REUSES])
}

/// An unbounded stack for a fixed number of threads. It keeps its nodes until it is dropped.
pub struct TreiberLocalPools<T> {
    stack: TreiberStamped<T>,
    pools: LocalPools,
}

impl<T> TreiberLocalPools<T> {
    /// An empty stack for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            stack: TreiberStamped::new(),
            pools: LocalPools::new(threads),
        }
    }

    /// Adds `item` on top, as thread `me`.
    pub fn push(&self, me: usize, item: T) {
        let fresh = self.pools.take(me, &self.stack.pool);
        self.stack.push_in(fresh, item);
    }

    /// Takes the top item as thread `me`, or answers `None` if the stack is empty.
    pub fn pop(&self, me: usize) -> Option<T> {
        self.stack
            .pop_with(|node| self.pools.put(me, node, &self.stack.pool))
    }
}
