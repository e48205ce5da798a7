//! Readers-writers locks.

pub mod monitor;
