//! Algorithms that are wrong on purpose, and that the suite must refute. Each file says what goes
//! wrong. One that can corrupt memory has an `unsafe` constructor.
//!
//! Where the flaw is to misuse a right algorithm, the file has only a declaration, and the catalogue
//! pairs it with the right code.

pub mod barrier;
pub mod consensus;
pub mod counter;
pub mod lock;
mod no_stamp;
pub mod philosophers;
pub mod queue;
pub mod register;
pub mod set;
pub mod snapshot;
pub mod stack;
pub mod timestamp;
pub mod txn;
