//! Wrong counters.

pub mod racy;
