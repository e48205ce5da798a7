//! Counting semaphores.

pub mod monitor;
