//! Wrong locks.

pub mod bakery_wrapping;
pub mod covering;
pub mod fast_path;
pub mod flaky;
pub mod lock_one;
pub mod lock_two;
pub mod peterson_acq_rel;
pub mod peterson_tree_leaf_first;
pub mod peterson_waiting_unlock;
