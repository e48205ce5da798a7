//! [Lamport's queue](crate::queue::spsc), used by two producers against its contract.
//!
//! Both can read the same `tail` and fill the same slot, so an item is lost.

use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::{Declaration, Roles};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/spsc-two-producers",
        "Lamport's queue, used by two producers",
    )
    .roles(
        Roles::new()
            .threads(3..=3)
            .only("enq", [0, 1])
            .only("deq", [2]),
    )
    .holds([WaitFree])
    .fails([Linearizable])
}
