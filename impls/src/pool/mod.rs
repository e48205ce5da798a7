//! Pools: containers that promise no order.

pub mod counters;
