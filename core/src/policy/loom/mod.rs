//! loom as the one who chooses, on weak memory. `docs/weak-memory.md` has the method.
//!
//! loom's threads are [`proxies`] that repeat the machine's accesses on loom atomics. A [`Guide`]
//! makes the machine follow the order in which loom runs them, and the stores that loom lets them
//! read.
//!
//! The subject does not run on loom's atomics directly, because loom allows executions that C++20
//! forbids, tells nobody its happens-before, and cannot follow a stored schedule. Here the machine's
//! memory has the last word on every load, and an execution is a schedule like any other.

mod guide;
#[cfg(test)]
mod litmus;
mod proxies;
mod signals;

pub(crate) use guide::Guide;
