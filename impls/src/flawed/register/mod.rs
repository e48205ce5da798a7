//! Registers that are wrong.

pub mod replicated_pair;
