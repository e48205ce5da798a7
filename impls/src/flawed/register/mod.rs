//! Registers that are wrong.

pub mod replicated_pair;
pub mod write_buffer_pair;
