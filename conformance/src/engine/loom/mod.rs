//! Weak memory. `docs/weak-memory.md` has the method.
//!
//! The subject runs on the same [machine](super::model) as under shuttle, with a [`Memory`] that
//! keeps happens-before and knows which stores a load may read. loom chooses: its threads are
//! [`puppets`] that repeat the machine's accesses on loom atomics, and a [`Guide`] makes the machine
//! follow the order in which loom runs them and the stores that loom lets them read.
//!
//! The subject does not run on loom's atomics directly, because loom allows executions that C++20
//! forbids, tells nobody its happens-before, and cannot follow a stored schedule. Here the memory
//! has the last word on every load, and an execution is a schedule like any other.

mod clock;
mod guide;
#[cfg(test)]
mod litmus;
mod memory;
mod puppets;
mod races;
mod signals;
mod stores;

pub(crate) use guide::Guide;
pub(crate) use memory::Memory;

use super::model::Machine;
use super::{Assignment, shuttle};

/// A machine with weak memory. It can run only inside a [`shuttle::session`].
pub(crate) fn machine(assignment: &Assignment) -> Machine {
    let (repeats, pulse) = (assignment.settings.repeats, assignment.pulse.clone());
    shuttle::machine(&assignment.target, repeats, pulse).with_weak_memory()
}
