//! Wrong barriers.

pub mod if_wait;
pub mod recounting;
pub mod resetting;
