//! Counters.

pub mod bitonic;
pub mod bounded_retry;
pub mod cas;
pub mod combining_tree;
pub mod fetch_add;
pub mod locked;
pub mod slots;
pub mod tally_marks;
