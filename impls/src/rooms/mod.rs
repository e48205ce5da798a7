//! Rooms: mutual exclusion between groups of threads.

pub mod monitor;
