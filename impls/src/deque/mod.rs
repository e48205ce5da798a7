//! Double-ended queues.

pub mod obstruction_free;
