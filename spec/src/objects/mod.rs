//! One module for each kind of object: the traits that implementations implement, and the spec.

pub mod counter;
pub mod lock;
pub mod queue;
pub mod stack;
