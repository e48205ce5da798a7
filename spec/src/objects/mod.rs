//! One module for each kind of object: the traits that implementations implement, and the spec.

pub mod counter;
pub mod deque;
pub mod kv;
pub mod lock;
pub mod philosophers;
pub mod queue;
pub mod register;
pub mod rwlock;
pub mod set;
pub mod several;
pub mod stack;
mod table;
pub mod txn;
