//! Wrong barriers.

pub mod resetting;
