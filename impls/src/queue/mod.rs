//! First-in, first-out queues.

pub mod locked_array;
pub mod michael_scott;
pub mod monitor;
pub mod spsc;
