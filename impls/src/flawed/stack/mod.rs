//! Wrong stacks.

pub mod dual_slots;
pub mod unsynchronized;
