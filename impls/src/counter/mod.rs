//! Counters.

pub mod bounded_retry;
pub mod cas;
pub mod fetch_add;
pub mod locked;
