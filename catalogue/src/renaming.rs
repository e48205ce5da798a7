//! The built-in renaming protocols.

use linpoint_core::Subject;
use linpoint_impls::renaming::bouncer_grid::{self, BouncerGrid};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::renaming(BouncerGrid::new, BouncerGrid::names)
            .declare(bouncer_grid::declaration()),
    ]
}
