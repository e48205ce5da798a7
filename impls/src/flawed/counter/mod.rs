//! Wrong counters.

pub mod racy;
pub mod slots_returning_sum;
