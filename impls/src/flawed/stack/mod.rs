//! Wrong stacks.

pub mod dual_slots;
pub mod treiber_eager_free;
pub mod treiber_pooled;
pub mod unsynchronized;
