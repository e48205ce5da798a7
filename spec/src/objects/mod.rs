//! One module for each kind of object: the traits that implementations implement, and the spec.

pub mod consensus;
pub mod counter;
pub mod deque;
pub mod kv;
pub mod lock;
pub mod philosophers;
pub mod pool;
pub mod queue;
pub mod register;
pub mod renaming;
pub mod rwlock;
pub mod set;
pub mod several;
pub mod snapshot;
pub mod splitter;
pub mod stack;
mod table;
pub mod timestamp;
pub mod txn;
