//! The built-in pools.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::counter::bitonic::Bitonic;
use linpoint_impls::pool::counters;

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::pool(|capacity| {
            counters::Counters::<Tracked, _>::new(capacity, || Bitonic::new(2))
        })
        .declare(counters::declaration()),
    ]
}
