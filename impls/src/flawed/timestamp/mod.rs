//! Timestamp systems that are wrong.

pub mod ternary_concurrent;
