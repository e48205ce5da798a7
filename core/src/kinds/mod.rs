//! The built-in kinds of objects. Each file gives [`Subject`](crate::Subject) its constructors.

#![allow(
    clippy::unit_arg,
    reason = "a call that returns `()` answers `ok` through `into`"
)]

mod allocator;
mod barrier;
mod channel;
mod consensus;
mod counter;
mod deque;
mod exchanger;
mod guarded;
mod lock;
mod map;
mod philosophers;
mod pool;
mod queue;
mod register;
mod renaming;
mod rooms;
mod rwlock;
mod semaphore;
mod sensors;
mod set;
mod snapshot;
mod splitter;
mod stack;
mod timestamp;
mod txn;
mod universal;
mod work_stealing;
