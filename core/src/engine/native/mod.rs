//! The native engine: the machine, under code that is written against plain `std`.
//!
//! It exists only in builds that `linpoint test` makes. There every atomic operation, allocation,
//! wait and reading of the clock goes through a shim, which hands it to the [`World`]. To the
//! search a [`hosted`] target is one more subject, so policies, judges, shrinking and tokens are
//! unchanged.
//!
//! Every execution starts from a copy of the same statics, thread-locals and heap. That makes
//! global state repeatable, and lets a pending call be dropped with no unwinding. It also means
//! that no other code may run in the process.

#[allow(dead_code, reason = "the shim and the rewriter use the rest")]
mod abi;
mod allocation;
mod arena;
mod atomics;
mod executable;
mod fences;
mod futex;
pub(crate) mod hosted;
mod leaks;
mod outside;
mod places;
mod races;
mod reach;
mod remarks;
mod service;
mod shadow;
mod snapshot;
mod spawn;
mod system;
mod thread;
mod threads;
mod variables;
pub(crate) mod warm_up;
mod watch;
mod world;

pub(super) use hosted::lend_machine;
pub(crate) use watch::is_rewritten;
pub(crate) use world::World;
