//! Snapshots that are wrong.

pub mod single_collect;
