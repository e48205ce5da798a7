//! Timestamp systems.

pub mod compact;
pub mod ternary;
pub mod unbounded;

use linpoint_spec::Property::{Condition, Linearizable, WaitFree};
use linpoint_spec::{Declaration, Roles};

/// Adds the claims of a system that is right as long as its calls do not overlap.
fn declare_sequential(declaration: Declaration) -> Declaration {
    declaration
        .roles(Roles::new().one_at_a_time())
        .holds([Condition("total-order"), Condition("precedence")])
        .holds([Linearizable, WaitFree])
}
