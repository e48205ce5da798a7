//! Locks for numbered threads. [`Seat`] puts data behind any of the exclusive ones.

pub mod bakery;
pub mod bakery_timestamps;
pub mod filter;
mod guarded;
pub mod l_exclusion;
pub mod mcs;
pub mod one_bit;
pub mod peterson;
pub mod peterson_tree;
pub mod styer_peterson;
pub mod test_and_set;
pub mod ticket;

pub use guarded::{Exclusive, Guard, Seat};
