//! [Michael and Scott's queue with a pool of nodes](crate::queue::michael_scott_stamped), but no
//! stamps (Herlihy, Shavit, Luchangco and Spear, Fig. 10.15).
//!
//! This is the ABA problem. A dequeue is about to move `head` from one node to the next. Others
//! recycle both, and the first becomes the sentinel again. The exchange succeeds, and `head` points
//! into the pool. Likewise, a slow enqueue can link its item to a node that has left the queue.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, QuiescentlyConsistent,
    SequentiallyConsistent,
};

use crate::flawed::no_stamp::NoStamp;
use crate::parts::node_pool::NodePool;
use crate::queue::michael_scott_stamped::MichaelScottStamped;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/michael-scott-recycled",
        "Michael and Scott's queue with a pool of nodes and nothing against ABA",
    )
    .holds([MemorySafe])
    .fails([
        Linearizable,
        SequentiallyConsistent,
        QuiescentlyConsistent,
        ObstructionFree,
        DeadlockFree,
    ])
}

/// An empty queue that is open to ABA. It answers wrongly or hangs, but corrupts no memory.
pub fn new<T>() -> MichaelScottStamped<T, NoStamp> {
    MichaelScottStamped::with_pool(NodePool::new())
}
