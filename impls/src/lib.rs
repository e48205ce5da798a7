//! Concurrent algorithms, one a file, each with the claims that linpoint checks.
//!
//! Every algorithm has a `declaration()` with its name, roles and claims. Every step goes through
//! [`linpoint_sync`], so outside the suite the algorithms run on std and crossbeam at no extra
//! cost. Deliberately wrong algorithms are compiled only with the `flawed` feature.

pub mod allocator;
pub mod barrier;
pub mod consensus;
pub mod counter;
pub mod deque;
pub mod exchanger;
#[cfg(feature = "flawed")]
pub mod flawed;
pub mod lock;
mod parts;
pub mod philosophers;
pub mod pool;
pub mod queue;
pub mod register;
pub mod renaming;
pub mod rooms;
pub mod rwlock;
pub mod semaphore;
pub mod sensors;
pub mod set;
pub mod snapshot;
pub mod splitter;
pub mod stack;
pub mod timestamp;
pub mod txn;
pub mod universal;
