//! Two [replicated integers](crate::register::replicated), judged as one object.
//!
//! Each is sequentially consistent, and the pair is not: that condition does not compose. While a
//! write to one register is halfway through the replicas, a second thread sees it and writes to the
//! other. A third thread sees that write, and then misses the first.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, ObstructionFree, QuiescentlyConsistent, SequentiallyConsistent,
    StarvationFree, WaitFree,
};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "register/replicated-pair",
        "two replicated integers as one object",
    )
    .holds([QuiescentlyConsistent, DeadlockFree])
    .holds([WaitFree.of("x.read"), WaitFree.of("y.read")])
    .holds([StarvationFree.under_strong_fairness()])
    .fails([SequentiallyConsistent, Linearizable])
    .fails([ObstructionFree, StarvationFree])
}
