//! Splitters.

pub mod bouncer;
