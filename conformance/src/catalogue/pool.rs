//! The built-in pools.

use linpoint_impls::counter::bitonic::Bitonic;
use linpoint_impls::pool::counters;

use crate::{Subject, Tracked};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::pool(|capacity| {
            counters::Counters::<Tracked, _>::new(capacity, || Bitonic::new(2))
        })
        .declare(counters::declaration()),
    ]
}
