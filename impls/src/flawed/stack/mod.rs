//! Wrong stacks.

pub mod unsynchronized;
