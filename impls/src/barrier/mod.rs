//! Barriers.

pub mod monitor;
pub mod semaphores;
pub mod sense_reversing;
pub mod spin;
