//! The built-in timestamp systems.

use linpoint_core::Subject;
use linpoint_impls::flawed::timestamp::ternary_concurrent;
use linpoint_impls::timestamp::{compact, ternary, unbounded};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::timestamps(compact::Compact::new).declare(compact::declaration()),
        Subject::timestamps(ternary::Ternary::new).declare(ternary::declaration()),
        Subject::timestamps(ternary::Ternary::new).declare(ternary_concurrent::declaration()),
        Subject::timestamps(unbounded::Unbounded::new).declare(unbounded::declaration()),
    ]
}
