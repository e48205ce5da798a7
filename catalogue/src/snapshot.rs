//! The built-in snapshots.

use linpoint_core::Subject;
use linpoint_impls::flawed::snapshot::single_collect;
use linpoint_impls::register::base::Atomic;
use linpoint_impls::register::tower::CALLS;
use linpoint_impls::snapshot::{double_collect, tower, wait_free};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::snapshot(|threads, first: u64| {
            double_collect::DoubleCollect::new(threads, first, Atomic::new)
        })
        .declare(double_collect::declaration())
        .totally_ordered(),
        Subject::snapshot(|threads, first: u64| {
            single_collect::SingleCollect::new(threads, first, Atomic::new)
        })
        .declare(single_collect::declaration()),
        Subject::snapshot(|threads, first: u64| tower::new(threads, CALLS, first))
            .declare(tower::declaration())
            .totally_ordered(),
        Subject::snapshot(|threads, first: u64| {
            wait_free::Helping::new(threads, first, Atomic::new)
        })
        .declare(wait_free::declaration())
        .totally_ordered(),
    ]
}
