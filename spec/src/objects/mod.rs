//! One module for each kind of object: the traits that implementations implement, and the spec.

pub mod counter;
pub mod kv;
pub mod lock;
pub mod queue;
pub mod register;
pub mod set;
pub mod several;
pub mod stack;
mod table;
pub mod txn;
