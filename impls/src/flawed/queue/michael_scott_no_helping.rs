//! [Michael and Scott's queue](crate::queue::michael_scott), where nobody moves another thread's tail.
//!
//! It has no lock, and yet it blocks: an enqueuer that halts between its two steps stops everybody.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};

use crate::queue::michael_scott::MichaelScott;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/michael-scott-no-helping",
        "Michael and Scott's queue, but nobody helps a lagging tail",
    )
    .holds([Linearizable, MemorySafe, DeadlockFree])
    .fails([ObstructionFree, StarvationFree])
}

/// An empty queue whose calls wait for a lagging tail.
pub fn new<T>() -> MichaelScott<T> {
    let mut queue = MichaelScott::new();
    queue.helps = false;
    queue
}
