//! [Ternary timestamps](crate::timestamp::ternary) for three threads whose calls overlap.
//!
//! A thread chooses its label and dawdles, while the others move on round the circle. When it writes
//! at last, the three labels use all three digits, and each is later than another. Each label is
//! still later than the two that its thread saw, so only the order of all three breaks.

use linpoint_spec::Property::{Condition, Linearizable, WaitFree};
use linpoint_spec::{Declaration, Roles};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "timestamp/ternary-concurrent",
        "ternary labels, with overlapping calls",
    )
    .roles(Roles::new().threads(3..=3))
    .holds([Condition("precedence"), WaitFree])
    .fails([Condition("total-order"), Linearizable])
}
