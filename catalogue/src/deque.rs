//! The built-in deques.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::deque::obstruction_free;

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::bounded_deque(obstruction_free::ArrayDeque::<Tracked>::new)
            .declare(obstruction_free::declaration()),
    ]
}
