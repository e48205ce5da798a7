//! [Treiber's stack with a pool of nodes](crate::stack::treiber_stamped), but no stamps.
//!
//! This is the ABA problem. A pop reads the top node and its link. Others pop that node and push it
//! again, over something else. The pop's exchange finds the node that it expects, and installs a link
//! that is no longer true: items are lost, or a vacant node is on the stack.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Linearizable, LockFree, MemorySafe, QuiescentlyConsistent, SequentiallyConsistent,
    StarvationFree,
};

use crate::flawed::no_stamp::NoStamp;
use crate::parts::node_pool::NodePool;
use crate::stack::treiber_stamped::TreiberStamped;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/treiber-pooled",
        "Treiber's stack with a pool of nodes and nothing against ABA",
    )
    .holds([MemorySafe, LockFree])
    .fails([
        Linearizable,
        SequentiallyConsistent,
        QuiescentlyConsistent,
        StarvationFree,
    ])
}

/// An empty stack that is open to ABA. It answers wrongly, but corrupts no memory.
pub fn new<T>() -> TreiberStamped<T, NoStamp> {
    TreiberStamped::with_pool(NodePool::new())
}
