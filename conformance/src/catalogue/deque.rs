//! The built-in deques.

use linpoint_impls::deque::obstruction_free;

use crate::{Subject, Tracked};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::bounded_deque(obstruction_free::ArrayDeque::<Tracked>::new)
            .declare(obstruction_free::declaration()),
    ]
}
