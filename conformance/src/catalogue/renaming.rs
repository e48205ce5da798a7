//! The built-in renaming protocols.

use linpoint_impls::renaming::bouncer_grid::{self, BouncerGrid};

use crate::Subject;

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::renaming(BouncerGrid::new, BouncerGrid::names)
            .declare(bouncer_grid::declaration()),
    ]
}
