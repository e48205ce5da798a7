//! Registers.
//!
//! Most of these form one [`tower`], from bits that flicker to a register that all may read and
//! write. Each storey is generic over the one below, and its constructor takes a function that
//! makes a register of that kind from a first value. [`base`] has stand-ins for any storey.
//!
//! SRSW, MRSW and MRMW say whether there is a single reader or many, and a single writer or many.
//! A single reader or writer is number 0 to its register, whichever thread it is.

pub mod atomic_mrmw;
pub mod atomic_mrsw;
pub mod atomic_srsw;
pub mod base;
pub mod rcu;
pub mod regular_boolean;
pub mod regular_multi_valued;
pub mod replicated;
pub mod safe_mrsw;
pub mod seqlock;
pub mod tower;
pub mod write_buffer;

use linpoint_spec::Roles;

/// A value, and a number that tells it from older values.
#[derive(Clone, Debug)]
pub struct Stamped<T> {
    pub(crate) stamp: u64,
    pub(crate) value: T,
}

impl<T> Stamped<T> {
    pub(crate) fn first(value: T) -> Self {
        Self { stamp: 0, value }
    }
}

fn single_writer() -> Roles {
    Roles::new().only("write", [0])
}
