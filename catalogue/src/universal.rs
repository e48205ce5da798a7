//! The built-in universal constructions.

use linpoint_core::{Object, Subject};
use linpoint_impls::universal::{lock_free, wait_free};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::universal(Object::queue_and_set(), |first, _| {
            lock_free::Copying::new(first)
        })
        .declare(lock_free::declaration()),
        Subject::universal(Object::queue_and_set(), wait_free::Helping::new)
            .declare(wait_free::declaration())
            .totally_ordered(),
    ]
}
