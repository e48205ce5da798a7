//! Barriers.

pub mod monitor;
pub mod sense_reversing;
pub mod spin;
